"""A game as it stood just before time 0, and the problem of finding its state of rest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from vaxsolve.equations.form import ByName, Equations, Task
from vaxsolve.equations.ordering import explicit, with_their_causes
from vaxsolve.equations.rest import DEPTH, Homotopy, Rest, origin_of
from vaxsolve.formulas.derivatives import derivative
from vaxsolve.formulas.expression import ONE, ZERO, Expr, expression, substitute, symbol
from vaxsolve.formulas.functions import exp, log, logistic, maximum, sqrt, where
from vaxsolve.formulas.phases import in_phases
from vaxsolve.formulas.symbols import MIDDLE, PARAMETER, STATE, TIME, names_in
from vaxsolve.games.conduct import AMBIGUITY, EPSILON, Behaviour
from vaxsolve.games.forward_looking import forward_looking
from vaxsolve.games.habits import change_of
from vaxsolve.games.lasting import drawn_to_size, is_closed, lasting_values, size_of, typical_rates
from vaxsolve.games.myopic import shortsighted
from vaxsolve.games.population import (
    at_rest,
    at_start,
    groups,
    people,
    pool,
    population_rates,
    sets_within_groups,
    total,
)
from vaxsolve.games.values import gain, own_costs, personal_values
from vaxsolve.language.description import GameDescription, as_everyones

# Depths. Values are let go first, and the population only once they are right, so that it stays where it is
# if that is at rest. Each rate of replacement is the game's pace at the depth named for it.
_VALUES_MOVE, _PEOPLE_MOVE, _GONE = 12.0, 37.0, 100.0
# The least share of everyone that each state has at an origin, so that any infection gets its chance.
_SEED = 1e-9
# A level is kept off its bounds by a barrier that ends up this small, relative to its cost.
_LEAST_BARRIER = 1e-14


def starting_at_rest(game: GameDescription) -> GameDescription:
    return game.with_start({state: at_rest(state) for state in game.start})


def just_before(formulas: Iterable[Expr]) -> list[Expr]:
    """At time 0, but with each comparison of time as it was until then."""
    return substitute(in_phases(list(formulas))[0], {TIME: ZERO, MIDDLE: expression(-1e-300)})


def columns_at_rest(equations: Equations, rest: Rest) -> dict[str, Expr]:
    """What each column of the paths was before time 0, if that follows from the parameters of `rest`."""
    given = {PARAMETER + name for name in rest.results}
    known = {STATE + name: at_rest(name) if at_rest(name).value in given else ZERO for name in rest.unknowns}
    columns = explicit(equations).columns
    before = dict(zip(columns, substitute(just_before(columns.values()), known), strict=True))
    return {name: formula for name, formula in before.items() if not names_in([formula], STATE)}


def rest_of(game: GameDescription, behaviour: Behaviour, task: Task) -> Rest:
    """`game` has the author's first guess and the costs that people feel. `task` is its equilibrium."""
    game = _as_it_stood(game if behaviour is forward_looking else shortsighted(game))
    pace = typical_rates(game)[0]
    pulls = [pace * is_closed(game, states) for states in groups(game)]
    settling, first, settled = _settling(game, pace, pulls)

    true = {PARAMETER + name: expression(value) for name, value in task.homotopy.items()}
    doubt = total(reading.formula for reading in task.equations.readings if reading.name == AMBIGUITY)
    equations = explicit(replace(task.equations, readings=[], columns={AMBIGUITY: doubt}).substituted(true))
    moving = with_their_causes(equations.start, equations.rates)
    names = [*game.start, *(name for name in [*equations.start, *equations.end] if name in moving)]
    names = list(dict.fromkeys(names))
    # A habit is held by how far it has moved from its state of rest.
    changes = {choice.name: change_of(choice.name) for choice in game.choices}
    controls = {at_rest(control.name).value: settled[control.name] for control in game.controls}
    *rates, ambiguity = just_before([*(equations.rates[name] for name in names), *equations.columns.values()])
    own = drawn_to_size(game, dict(zip(names, substitute(rates, controls), strict=True)), pulls, evenly=True)
    results = {name: people(name) for name in names if name not in changes.values()}
    for control in game.controls:
        moved = people(changes[control.name]) if changes.get(control.name) in names else ZERO
        results[control.name] = settled[control.name] + moved
    return Rest(
        people=list(game.start),
        origins=[[*map(log, origin), *first] for origin in _origins(game)],
        settling=settling,
        unknowns={name: settled.get(name, ZERO) for name in names},
        forward=len(equations.start),
        rates=list(own.values()),
        pace=pace,
        ambiguity=ambiguity,
        correction=None if ambiguity is ZERO else _correction(game, own, pace),
        results={at_rest(name).value.removeprefix(PARAMETER): result for name, result in results.items()},
    )


def _as_it_stood(game: GameDescription) -> GameDescription:
    def before(formula: Expr) -> Expr:
        return just_before([formula])[0]

    def chances(targets: ByName) -> ByName:
        return {state: before(chance) for state, chance in targets.items()}

    game = game.with_costs(before)
    return replace(
        game,
        moves=tuple(
            replace(move, rate=before(move.rate), targets=chances(move.targets)) for move in game.moves
        ),
        choices=tuple(
            replace(
                choice,
                targets=chances(choice.targets),
                otherwise=chances(choice.otherwise),
                exposure=before(choice.exposure),
                limit=before(choice.limit),
            )
            for choice in game.choices
        ),
        as_written=game.as_written and _as_it_stood(game.as_written),
    )


def _settling(
    game: GameDescription, pace: Expr, pulls: Sequence[Expr]
) -> tuple[Homotopy, list[Expr], dict[str, Expr]]:
    """Also the first values of its unknowns after the people, and what those unknowns stand for.

    A control is logistic(sinh w) of its range, with w as the unknown. So the curve passes a sharp switch in a
    few even steps, however small ε is. What is `settled` of a choice is its logit, and of a level itself.
    """
    forgetting = exp(_VALUES_MOVE - DEPTH)
    turns = {control.name: symbol(f"turn of {control.name}") for control in game.controls}
    logits = {name: (exp(turn) - exp(-turn)) / 2 for name, turn in turns.items()}
    levels = {a.own.value: a.low + (a.high - a.low) * logistic(logits[a.name]) for a in game.levels}
    extents = [logistic(logits[choice.name]) for choice in game.choices]
    chosen = list(zip(game.personal.choices, extents, strict=True))
    unknowns = {state: symbol(f"lasting value of {state}") for state in game.start}
    values = lasting_values(
        game.with_discount_rate(game.discount_rate + pace * forgetting),
        unknowns,
        lambda relative: [choice.limit * extent * gain(choice, relative) for choice, extent in chosen],
    )
    rates = _population_rates(game, [logits[choice.name] for choice in game.choices])
    residuals = _replaced(game, drawn_to_size(game, rates, pulls, evenly=True), pace)
    first = []
    for choice in game.choices:
        residuals[turns[choice.name].value] = EPSILON * logits[choice.name] - gain(choice, values.relative)
        first.append(_asinh(-choice.cost / EPSILON))
    for level in game.levels:
        slope = (level.high - level.low) * derivative(values.drift[level.state], level.own)
        barrier = _cost_of_level(game, level.state) * (forgetting + _LEAST_BARRIER)
        residuals[turns[level.name].value] = barrier * logits[level.name] + slope
        first.append(ZERO)
    measured = len(residuals)
    residuals |= {unknowns[state].value: drift for state, drift in values.drift.items()}

    absolute = dict(values.relative)
    for states, loss in zip(
        groups(game), substitute(values.losses, {DEPTH.value: expression(1e9)}), strict=True
    ):
        absolute |= {s: absolute[s] + where(loss > 0, unknowns[states[0]] / loss, 0) for s in states}
    settled = {state: people(state) for state in game.start} | personal_values(game).of(absolute)
    settled |= logits | {level.name: level.own for level in game.levels}

    def in_unknowns(formulas: ByName) -> dict[str, Expr]:
        everyones = substitute(as_everyones(list(formulas.values())), levels)
        return dict(zip(formulas, substitute(everyones, _by_logarithms(game)), strict=True))

    first = [*at_start(game, first, 0.5), *[ZERO] * len(unknowns)]
    return Homotopy(in_unknowns(residuals), measured, _GONE), first, in_unknowns(settled)


def _population_rates(game: GameDescription, logits: Sequence[Expr]) -> dict[str, Expr]:
    """Those who decline a share are a flow of their own. As all less the takers, they could round to 0."""
    moves, choices, takers = list(game.moves), [], []
    for choice, logit in zip(game.choices, logits, strict=True):
        takers.append(choice.limit * logistic(logit) * pool(choice))
        if choice.event:
            k = next(k for k, move in enumerate(moves) if choice.is_at(move))
            declining = 1 - choice.limit + choice.limit * logistic(-logit)
            moves[k] = replace(moves[k], rate=declining * moves[k].rate)
        choices.append(replace(choice, otherwise={choice.source: ONE} if choice.source else {}))
    return population_rates(replace(game, moves=tuple(moves), choices=tuple(choices)), takers)


def _correction(game: GameDescription, rates: ByName, pace: Expr) -> Homotopy:
    """Replacement again, under the behaviour's own rule."""
    residuals = _replaced(game, rates, pace)
    residuals |= {
        STATE + name: rate - _replacement(pace) * people(name)
        for name, rate in rates.items()
        if name not in game.start
    }
    logarithmic = substitute(residuals.values(), _by_logarithms(game))
    return Homotopy(dict(zip(residuals, logarithmic, strict=True)), len(residuals), _GONE)


def _replacement(pace: Expr) -> Expr:
    return pace * exp(_PEOPLE_MOVE - DEPTH)


def _replaced(game: GameDescription, rates: ByName, pace: Expr) -> dict[str, Expr]:
    """The rate of each state's logarithm, while its people are replaced by those of the origin."""
    return {
        _logarithm(state): rates[state] / people(state)
        + _replacement(pace) * (exp(symbol(origin_of(_logarithm(state))) - symbol(_logarithm(state))) - 1)
        for state in game.start
    }


def _logarithm(state: str) -> str:
    return f"logarithm of {state}"


def _by_logarithms(game: GameDescription) -> dict[str, Expr]:
    return {STATE + state: exp(symbol(_logarithm(state))) for state in game.start}


def _origins(game: GameDescription) -> list[list[Expr]]:
    """The author's guess, and then everyone in each state in turn, without leaving their own group."""
    floor, found = _SEED * size_of(game, list(game.start)) / len(game.start), [dict(game.start)]
    together = sets_within_groups(game)
    for k in range(max(map(len, together))):
        found.append({states[k % len(states)]: size_of(game, states) for states in together})
    return [[maximum(sizes.get(state, ZERO), floor) for state in game.start] for sizes in found]


def _cost_of_level(game: GameDescription, state: str) -> Expr:
    """A scale only: how much the cost per unit time in a state differs between the ends of the levels."""
    least, most = (at_start(game, [own_costs(game)[state]], effort)[0] for effort in (0.01, 0.99))
    return where(abs(most - least) > 0, abs(most - least), 1)


def _asinh(x: Expr) -> Expr:
    return where(x < 0, -1, 1) * log(abs(x) + sqrt(x * x + 1))
