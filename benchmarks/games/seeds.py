"""Which generated games are run, and which of them the engine is known not to solve.

Any other game that is unsolved, lacks its optimum, or falls short of the checker's findings fails the run.
"""

from benchmarks.games.dilemmas import FIRST_DILEMMA
from benchmarks.games.generator import FIRST_POPULATION, STRUCTURE_COUNT

ALL_SEEDS = [*range(FIRST_POPULATION + 300), *range(FIRST_DILEMMA, FIRST_DILEMMA + 300)]

# Between them these have every feature, and they are few, since each has to be compiled.
_QUICK_STRUCTURES = (1, 2, 4, 5, 11, 17, 21, 24)
# Of four forms, with several equilibria or local optima among them.
QUICK_DILEMMAS = (2014, 2021, 2025, 2029, 2036, 2037, 2041, 2042, 2045, 2048)
# Games that only one of the solver's strategies solves, each with the name of that strategy.
NEEDS_STRATEGY: dict[int, str] = {}
QUICK_SEEDS = sorted(
    {first + k * STRUCTURE_COUNT for first in _QUICK_STRUCTURES for k in range(5)}
    | {FIRST_POPULATION + first + 30 * k for first in (1, 2, 5) for k in range(3)}
    | set(QUICK_DILEMMAS)
    | NEEDS_STRATEGY.keys()
)

UNSOLVED: set[int] = set()
# The equilibrium is solved, and the optimum is null.
WITHOUT_OPTIMUM: set[int] = set()
# Every answer is a true solution, but the checker finds more.
FALLING_SHORT: dict[str, set[int]] = {
    "missed equilibrium": set(),
    "beaten optimum": set(),
    "wrong regret": set(),
}
