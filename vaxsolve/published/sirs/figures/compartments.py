"""The compartments of the model. People choose the rate of the blue flow.

If there is a death rate, it applies to every compartment, and births replace the dead as susceptibles.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.published.compartments import Transition, draw_compartments

# No parameter changes the diagram, so the caption need not say where these are held.
ALSO = ("resident_rate", "individual_rate")
PLACES = {"Vaccinated": (-1.9, 1), "Susceptible": (0, 1), "Infectious": (1.9, 1), "Recovered": (0.95, 0)}
TRANSITIONS = [
    Transition("Susceptible", "Infectious", "infection"),
    Transition("Infectious", "Recovered", "recovery"),
    Transition("Recovered", "Susceptible", "waning"),
    Transition("Susceptible", "Vaccinated", "vaccination", is_chosen=True, offset=0.07),
    Transition("Vaccinated", "Susceptible", "waning", offset=0.07),
]


def draw(results: Results) -> Figure:
    return draw_compartments(PLACES, TRANSITIONS)
