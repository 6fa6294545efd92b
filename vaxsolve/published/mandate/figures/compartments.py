"""The compartments of the measles model. Parents choose the blue flow, as an infant ages.

Infants whose vaccine fails age as susceptibles. The older die at one rate in every compartment (not drawn).
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.published.compartments import Transition, draw_compartments

# No parameter changes the diagram, so the caption need not say where these are held.
ALSO = ("delay", "reluctant_share", "eager_cost", "reluctant_cost")
SY, IY, RY = (f"{state}\ninfants" for state in ("Susceptible", "Infectious", "Recovered"))
SO, IO, RO = (f"{state},\nolder" for state in ("Susceptible", "Infectious", "Recovered"))
PLACES = {
    SY: (0, 1),
    IY: (1.7, 1),
    RY: (3.4, 1),
    SO: (0, 0),
    IO: (1.7, 0),
    RO: (3.4, 0),
    "Vaccinated": (-1.9, 1),
}
TRANSITIONS = [
    Transition((0, 1.65), SY, "birth"),
    Transition(SY, "Vaccinated", "vaccination", is_chosen=True),
    *(Transition(*ends, "infection") for ends in ((SY, IY), (SO, IO))),
    *(Transition(*ends, "recovery") for ends in ((IY, RY), (IO, RO))),
    *(Transition(*ends, "ageing") for ends in ((SY, SO), (IY, IO), (RY, RO))),
]


def draw(results: Results) -> Figure:
    return draw_compartments(PLACES, TRANSITIONS)
