"""A planner who chooses for everyone, to make the community's cost least: Pontryagin's principle."""

from collections.abc import Sequence

from vaxsolve.formulas.derivatives import derivative
from vaxsolve.formulas.expression import Expr, in_order, rebuilt
from vaxsolve.formulas.functions import logistic
from vaxsolve.formulas.symbols import STATE, names_in
from vaxsolve.games.conduct import Conduct, smoothed
from vaxsolve.games.population import (
    ByState,
    leading_to,
    people,
    pool,
    population_rates,
    running_cost,
    total,
    weighted,
)
from vaxsolve.games.values import backward, gain, paying_states
from vaxsolve.language.description import GameDescription

# The relative width over which a costate's rate turns a corner. The costate errs by about its square.
_CORNER = 1e-4


def planner(game: GameDescription, values: ByState) -> Conduct:
    """The costate λ is what one more person in a state costs the community, and takes the place of a value.

    With the Hamiltonian H = running cost + λ · x′, it follows −λ′ = ∂H/∂x − discount rate × λ.
    """
    takers = [choice.limit * choice.extent * pool(choice) for choice in game.choices]
    moving, paid = population_rates(game, takers), running_cost(game, takers)
    affects = [(cause, state) for state, rate in moving.items() for cause in names_in([rate], STATE)]
    costate = backward(
        game, "social value", leading_to(paying_states(game) | names_in([paid], STATE), affects)
    )
    passed_on = weighted(moving, costate.values)
    slopes = _with_round_corners([derivative(paid + passed_on, people(state)) for state in game.start])
    drift = {
        s: slope - game.discount_rate * costate.values[s] for s, slope in zip(game.start, slopes, strict=True)
    }
    gains = [gain(choice, costate.values) for choice in game.choices]
    forgone = (
        choice.limit * pool(choice) * abs(own) * smoothed(-abs(own))
        for choice, own in zip(game.choices, gains, strict=True)
    )
    return Conduct(
        extents=[smoothed(own) for own in gains],
        objectives=[paid + passed_on] * len(game.levels),
        whose="the community's",
        gains=gains,
        rates=costate.rates(drift),
        end=costate.of(game.final_costs),
        costates=costate.names,
        forgone=total(forgone),
    )


def _with_round_corners(slopes: Sequence[Expr]) -> list[Expr]:
    """A slope jumps at the corner of a minimum or a maximum, and no mesh can follow a jump on a state."""
    done: dict[Expr, Expr] = {}
    for e in in_order(slopes):
        parts = [done[argument] for argument in e.args]
        if e.op == "where" and e.args[0].op == "less" and names_in(e.args[:1], STATE):
            lesser, greater = parts[0].args
            past = logistic((greater - lesser) / (_CORNER * (abs(lesser) + abs(greater)) + 1e-300))
            done[e] = past * parts[1] + (1 - past) * parts[2]
        else:
            done[e] = rebuilt(e, parts) if parts else e
    return [done[slope] for slope in slopes]
