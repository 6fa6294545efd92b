"""A game's formulas as its author wrote them, for `probes`."""

from collections.abc import Iterator

from vaxsolve.equations.form import spelled_out
from vaxsolve.formulas.expression import ONE, Expr, expression, symbol
from vaxsolve.language.description import REQUEST, Choice, GameDescription, Move


def written_formulas(game: GameDescription) -> Iterator[tuple[str, Expr]]:
    by_state = {
        "start": game.start,
        "cost": game.personal.costs,
        "final cost": game.final_costs,
        "column": game.recorded,
    }
    for kind, formulas in by_state.items():
        yield from ((f"{kind} {state}", formula) for state, formula in formulas.items())
    spans = {"discount": game.discount_rate, "horizon": game.horizon, "window": game.window}
    spans |= {"population": game.population, "at rest": ONE if game.at_rest else None}
    yield from ((name, formula) for name, formula in spans.items() if formula is not None)
    flows: list[tuple[Move | Choice, Expr]] = [(move, move.rate) for move in game.personal.moves]
    flows += [(choice, choice.limit) for choice in game.personal.choices]
    for flow, size in flows:
        yield f"{flow.source} cost", flow.cost
        for target, chance in (flow.targets or {"": expression(1)}).items():
            yield f"{flow.source} to {target}", size * chance * symbol(target)
    yield from ((f"{level.state} level", level.high + 2 * level.low * level.own) for level in game.levels)
    for output in game.outputs:
        yield from spelled_out(output.formulas, REQUEST, game.readings).items()
