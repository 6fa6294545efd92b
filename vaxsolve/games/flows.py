"""A game's states and flows in words, for a diagram and its key."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.expression import ONE, ZERO, Expr, expression, substitute
from vaxsolve.formulas.printing import formula_text
from vaxsolve.formulas.symbols import PARAMETER, TIME
from vaxsolve.games.population import groups, links
from vaxsolve.language.costs import EXTERNAL, PART, PAYER, PERCEIVED, TRANSFER
from vaxsolve.language.description import OTHERS, Choice, GameDescription, Move
from vaxsolve.language.groups import group_of


@dataclass(frozen=True)
class Flow:
    """A birth has no source, and a death no target."""

    source: str | None
    target: str | None
    rate: str
    cost: str
    is_chosen: bool = False


@dataclass(frozen=True)
class FlowChart:
    groups: list[list[str]]  # The sets of states that flows join.
    flows: list[Flow]
    costs: dict[str, str]  # Per unit time in each state that has one.
    notes: list[str]


def flow_chart(game: GameDescription, data: Mapping[str, float]) -> FlowChart:
    """`data` are the numbers that came of the model's arrays. The first group to have a flow shows it."""
    numbers = {PARAMETER + name: expression(value) for name, value in data.items()}

    def text(formula: Expr) -> str:
        return "" if formula is ZERO else formula_text(substitute([formula], numbers)[0], _spelled)

    def by_payer(amount: Expr) -> str:
        shared, marked = _split(amount, PAYER, (EXTERNAL, TRANSFER, PERCEIVED))
        return " + ".join(
            filter(None, [text(shared), *(f"{who}({text(part)})" for who, part in marked.items())])
        )

    def cost_text(cost: Expr) -> str:
        """As it was written: "illness: 1; care: external(care_cost)"."""
        unnamed, named = _split(cost, PART, game.parts)
        parts = (f"{name}: {by_payer(part)}" for name, part in named.items())
        return "; ".join(filter(None, [by_payer(unnamed), *parts]))

    def rate(flow: Move | Choice, chance: Expr) -> str:
        if isinstance(flow, Move):
            return text(flow.rate * chance) or "0"
        limit = "" if flow.unlimited else f", with {flow.name} up to {text(flow.limit) or 0}"
        others = " or ".join(map(_common, flow.otherwise))
        instead = f", in place of going to {others}" if flow.event else ""
        return f"{text(flow.amount * flow.exposure * chance)}{limit}{instead}"

    written: list[Move | Choice] = [*game.personal.moves, *game.personal.choices]
    flows: dict[object, Flow] = {}
    for flow in written:
        for target, chance in flow.targets.items() or [("", ONE)]:
            source, target = _common(flow.source or "") or None, _common(target)
            key = (source, target, flow.place if game.groups else flow, type(flow))
            if source != target and key not in flows:
                is_chosen = isinstance(flow, Choice)
                flows[key] = Flow(source, target or None, rate(flow, chance), cost_text(flow.cost), is_chosen)
    costs = {_common(s): cost_text(c) for s, c in [*game.personal.costs.items()][::-1] if c is not ZERO}
    sets = [list(dict.fromkeys(map(_common, game.start)))] if game.groups else groups(game)
    return FlowChart(sets, list(flows.values()), dict(reversed(costs.items())), _notes(game))


def _split(cost: Expr, kind: str, names: Iterable[str]) -> tuple[Expr, dict[str, Expr]]:
    """What bears no mark of this kind, and what bears each."""
    marks = {name: kind + name for name in names if kind + name in cost.free}
    rest = substitute([cost], dict.fromkeys(marks.values(), ZERO))[0]
    return rest, {name: derivatives([cost], mark)[0] for name, mark in marks.items()}


def _notes(game: GameDescription) -> list[str]:
    notes = [f'People in {_common(a.state)} choose the level "{_common(a.name)}".' for a in game.levels]
    if game.groups:
        notes.append("Each group has these states. Formulas are those of the first, with any default arrays.")
    if any(group_of(source)[1] != group_of(target)[1] for source, target in links(game)):
        notes.append("People also age from each group into the next.")
    return list(dict.fromkeys(notes))


def _common(name: str) -> str:
    return group_of(name)[0]


def _spelled(name: str) -> str:
    if name.startswith(OTHERS):
        return f"others({name.removeprefix(OTHERS)})"
    return "t" if name == TIME else name.partition(" ")[2]
