"""Which generated games are run, and which of them the engine is known not to solve.

Any other game that is unsolved, lacks its optimum, or falls short of the checker's findings fails the run.
"""

from benchmarks.games.dilemmas import FIRST_DILEMMA
from benchmarks.games.generator import FIRST_POPULATION, STRUCTURE_COUNT

ALL_SEEDS = [
    *range(520),
    *range(FIRST_POPULATION, FIRST_POPULATION + 148),
    *range(FIRST_DILEMMA, FIRST_DILEMMA + 300),
]

# Between them these have every feature, and they are few, since each has to be compiled.
_QUICK_STRUCTURES = (1, 2, 4, 5, 11, 17, 21, 24)
# Of four forms, with several equilibria or local optima among them.
QUICK_DILEMMAS = (2014, 2021, 2025, 2029, 2036, 2037, 2041, 2042, 2045, 2048)
QUICK_SEEDS = sorted(
    {first + k * STRUCTURE_COUNT for first in _QUICK_STRUCTURES for k in range(5)}
    | {FIRST_POPULATION + first + 30 * k for first in (1, 2, 5) for k in range(3)}
    | set(QUICK_DILEMMAS)
)
# Games that fail without one of the solver's strategies. The quick run only asks that they be solved.
NEEDS_STRATEGY = {375: "sharpest"}

# All have seasons, and no end.
UNSOLVED = {16, 26, 27, 160, 171, 235, 304, 315, 1057, 1067, 1097, 1127, 1146, 1147}
# The equilibrium is solved, and the optimum is null: smoothing makes it cost more than an equilibrium.
WITHOUT_OPTIMUM = {44, 116, 239, 468, 486}
WITHOUT_OPTIMUM |= {2002, 2038, 2039, 2062, 2120, 2135, 2182, 2183, 2230, 2252, 2276, 2278}
# Every answer is a true solution, but the checker finds more.
FALLING_SHORT: dict[str, set[int]] = {
    # It lists 67, and says that its search was cut short.
    "missed equilibrium": {2022},
    "beaten optimum": set(),
    "wrong regret": set(),
}
