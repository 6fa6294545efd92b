"""Whose costs count. Each account is the game as it was written, with some of its costs left out."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from vaxsolve.equations.form import Reading
from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.expression import ZERO, Expr, substitute
from vaxsolve.games.population import cost_readings, total
from vaxsolve.language.costs import EXTERNAL, PART, PAYER, PERCEIVED, TRANSFER, unmarked
from vaxsolve.language.declarations import Output
from vaxsolve.language.description import GameDescription, GameOutput

Account = Callable[[Expr], Expr]


def felt(cost: Expr) -> Expr:
    """What a person weighs in choosing."""
    return _without([EXTERNAL], cost)


def counted(cost: Expr) -> Expr:
    """What society bears."""
    return _without([TRANSFER, PERCEIVED], cost)


def before_transfers(cost: Expr) -> Expr:
    """What a person would weigh with no subsidy or fine."""
    return _without([EXTERNAL, TRANSFER], cost)


def part(name: str, cost: Expr) -> Expr:
    """The part of this name, with its sign, whoever pays it."""
    return unmarked(derivatives([cost], PART + name)[0])


def _without(payers: Collection[str], cost: Expr) -> Expr:
    return unmarked(substitute([cost], {PAYER + payer: ZERO for payer in payers})[0])


def accounts_of(game: GameDescription) -> list[Account]:
    """What people feel, what society bears, and each part. Only the first is needed if no cost is marked."""
    costs = [*game.costs.values(), *(m.cost for m in game.moves), *(c.cost for c in game.choices)]
    if all(unmarked(cost) is cost for cost in costs):
        return [felt]
    return [felt, counted, *(partial(part, name) for name in game.parts)]


def part_output(name: str, cost: Output) -> Output:
    return Output(f"{cost.name}_{name}", f"{cost.meaning} of {name.replace('_', ' ')}")


def with_totals_of_parts(game: GameDescription) -> GameDescription:
    """Over time, each named part's discounted total is an output."""
    readings: list[Reading] = []
    outputs = []
    for name in game.parts:
        output = part_output(name, Output("cost", "Discounted cost"))
        readings += (own := cost_readings(game.with_costs(partial(part, name)), output.name))
        outputs.append(GameOutput(output, {output.name: total(r.value for r in own)}, game.place))
    return replace(game, outputs=(*outputs, *game.outputs), readings=(*readings, *game.readings))
