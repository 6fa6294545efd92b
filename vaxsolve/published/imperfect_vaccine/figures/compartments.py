"""The compartments of the model. People choose the rate of the blue flow.

The vaccinated are infected too, at a fraction of the rate of susceptibles.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.published.compartments import Flow, draw_compartments

# No parameter changes the diagram, so the caption need not say where these are held.
ALSO = ("vaccine_susceptibility", "vaccination_cost")
PLACES = {"Susceptible": (0, 0), "Infectious": (2, 0), "Recovered": (1, -1), "Vaccinated": (0, 1.1)}
FLOWS = [
    Flow("Susceptible", "Infectious", "infection"),
    Flow("Infectious", "Recovered", "recovery"),
    Flow("Recovered", "Susceptible", "waning"),
    Flow("Susceptible", "Vaccinated", "vaccination", is_chosen=True, offset=0.1),
    Flow("Vaccinated", "Susceptible", "waning", offset=0.1),
    Flow("Vaccinated", "Infectious", "infection despite\nthe vaccine"),
]


def draw(results: Results) -> Figure:
    return draw_compartments(PLACES, FLOWS)
