"""A game's formulas as its author wrote them, for `probes`."""

from collections.abc import Callable, Iterator
from typing import Any

from vaxsolve.compile.expression import Expr, expression, node, symbol
from vaxsolve.modelling._path import Extreme
from vaxsolve.modelling.games.description import Choice, GameDescription, Move


def written_formulas(game: GameDescription) -> Iterator[tuple[str, Expr]]:
    by_state = {"start": game.start, "cost": game.costs, "final cost": game.final_costs}
    for kind, formulas in by_state.items():
        yield from ((f"{kind} {state}", formula) for state, formula in formulas.items())
    spans = {"discount": game.discount_rate, "horizon": game.horizon, "window": game.window}
    yield from ((name, formula) for name, formula in spans.items() if formula is not None)
    flows: list[tuple[Move | Choice, Expr]] = [(move, move.rate) for move in game.moves]
    flows += [(choice, choice.limit) for choice in game.choices]
    for flow, size in flows:
        yield f"{flow.source} cost", flow.cost
        for target, chance in (flow.targets or {"": expression(1)}).items():
            yield f"{flow.source} to {target}", size * chance * symbol(target)
    for output, formula, _ in game.outputs:
        yield output.name, expression(formula(_AnyPath()) if callable(formula) else formula)


class _AnyPath:
    """Turns what is read off it into a formula of the arguments."""

    error = symbol("error")

    def __getattr__(self, method: str) -> Callable[..., Any]:
        def read(*arguments: Any, **options: Any) -> Any:
            given = [
                value for value in (*arguments, *options.values()) if isinstance(value, Expr | int | float)
            ]
            value, time = (
                node(f"{method} {part}", tuple(map(expression, given))) for part in Extreme._fields
            )
            return Extreme(value, time) if method in ("maximum", "minimum") else value

        return read
