"""What each group of a game pays, which shows who gains from the optimum."""

from collections.abc import Mapping
from dataclasses import replace

from vaxsolve.equations.form import Reading
from vaxsolve.formulas.expression import Expr
from vaxsolve.games.accounts import counted
from vaxsolve.games.population import cost_readings, people, pool, running_cost, total
from vaxsolve.language.description import COST_PER_PERSON, Choice, GameDescription, GameOutput, Move
from vaxsolve.language.groups import for_groups, group_of, in_group


def with_costs_per_person(game: GameDescription, over_time: bool) -> GameDescription:
    """In a steady state, per unit time. Over time, discounted, and by the group's size at the start."""
    readings: list[Reading] = []
    formulas = {}
    borne = game.with_costs(counted)
    for group in range(game.groups):
        part, name = _part(borne, group), in_group(COST_PER_PERSON.name, group)
        if over_time:
            readings += (own := cost_readings(part, name))
            formulas[name] = total(reading.value for reading in own) / total(part.start.values())
        else:
            paid = running_cost(part, [choice.amount * pool(choice) for choice in part.choices])
            formulas[name] = paid / total(map(people, part.start))
    output = GameOutput(for_groups(COST_PER_PERSON), formulas, game.place)
    return replace(game, outputs=(output, *game.outputs), readings=(*readings, *game.readings))


def _part(game: GameDescription, group: int) -> GameDescription:
    def within(by_state: Mapping[str, Expr]) -> dict[str, Expr]:
        return {state: value for state, value in by_state.items() if group_of(state)[1] == group}

    def is_paid_here(flow: Move | Choice) -> bool:
        return group_of(flow.source or next(iter(flow.targets)))[1] == group

    return replace(
        game,
        start=within(game.start),
        costs=within(game.costs),
        final_costs=within(game.final_costs),
        moves=tuple(filter(is_paid_here, game.moves)),
        choices=tuple(filter(is_paid_here, game.choices)),
    )
