"""The compartments of the model. People choose the rate of the blue flow.

The vaccinated are infected too, at a fraction of the rate of susceptibles.
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.published.compartments import Transition, draw_compartments

# No parameter changes the diagram, so the caption need not say where these are held.
ALSO = ("vaccine_susceptibility", "vaccination_cost")
PLACES = {"Susceptible": (0, 0), "Infectious": (2, 0), "Recovered": (1, -1), "Vaccinated": (0, 1.1)}
TRANSITIONS = [
    Transition("Susceptible", "Infectious", "infection"),
    Transition("Infectious", "Recovered", "recovery"),
    Transition("Recovered", "Susceptible", "waning"),
    Transition("Susceptible", "Vaccinated", "vaccination", is_chosen=True, offset=0.1),
    Transition("Vaccinated", "Susceptible", "waning", offset=0.1),
    Transition("Vaccinated", "Infectious", "infection despite\nthe vaccine"),
]


def draw(results: Results) -> Figure:
    return draw_compartments(PLACES, TRANSITIONS)
