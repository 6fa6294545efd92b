"""The compartments of the model. People choose the blue flow, when they get a chance.

They die at one rate in every compartment (not drawn).
"""

from matplotlib.figure import Figure

from vaxsolve.analysis.results import Results
from vaxsolve.published.compartments import Transition, draw_compartments

# No parameter changes the diagram, so the caption need not say where these are held.
ALSO = ("foresight", "epsilon", "access_rate")
PLACES = {"Susceptible": (0, 1), "Infectious": (1.7, 1), "Recovered": (3.4, 1), "Vaccinated": (0, 0)}
TRANSITIONS = [
    Transition((-1.1, 1), "Susceptible", "birth"),
    Transition("Susceptible", "Infectious", "infection"),
    Transition("Infectious", "Recovered", "recovery"),
    Transition("Susceptible", "Vaccinated", "vaccination", is_chosen=True, offset=0.1),
    Transition("Vaccinated", "Susceptible", "waning", offset=0.1),
]


def draw(results: Results) -> Figure:
    return draw_compartments(PLACES, TRANSITIONS)
