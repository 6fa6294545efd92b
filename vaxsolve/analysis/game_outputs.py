"""Which of a game's outputs describe its several equilibria, and which only count what the solver found."""

from vaxsolve.modelling import DynamicGameModel, Model, SteadyGameModel
from vaxsolve.modelling.backend import is_said_to_be_unique
from vaxsolve.study.definition import Study

COST, ALL_COSTS, PRICE_OF_ANARCHY = "equilibrium_cost", "all_cost", "price_of_anarchy"
EQUILIBRIA = "equilibria"
_COUNTS = (EQUILIBRIA, "optimum_starts", "optima")
_BASIC_REPRODUCTION_NUMBER = "basic_reproduction_number"


def _names(model: Model) -> list[str]:
    """None unless it is a game: any other model means what it likes by these names."""
    is_game = isinstance(model, DynamicGameModel | SteadyGameModel)
    return [output.name for output in model.outputs] if is_game else []


def lists_of(model: Model) -> dict[str, str]:
    """For each output of the reported equilibrium, the output that lists it at all of them."""
    names = _names(model)
    pairs = {f"equilibrium_{name.removeprefix('all_')}": name for name in names if name.startswith("all_")}
    return {single: listed for single, listed in pairs.items() if single in names}


def seeks_equilibria(model: Model) -> bool:
    return COST in lists_of(model) and not is_said_to_be_unique(model)


def is_of_equilibrium(model: Model, name: str) -> bool:
    """Whether an output depends on which equilibrium is reported."""
    is_shared = name in (*_COUNTS, _BASIC_REPRODUCTION_NUMBER) or name.startswith("optimal_")
    return name in _names(model) and not is_shared


def unasked_counts(study: Study) -> list[str]:
    """The counts are analysed like any output only if the model's headline or the study names them."""
    asked = [*study.model.headline, *study.figures]
    asked += filter(None, [study.comparison.benefit, study.comparison.cost]) if study.comparison else []
    return [name for name in _names(study.model) if name in _COUNTS and name not in asked]
