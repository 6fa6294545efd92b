"""A game over time as Equations: its population and a person's values, joined by a behaviour."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from vaxsolve.equations.form import ByName, Equations, OtherStarts, Reading, Sets, Task, error_of, facts_of
from vaxsolve.formulas.expression import ONE, ZERO, Expr, expression, substitute, symbol
from vaxsolve.formulas.functions import exp, maximum, where
from vaxsolve.formulas.symbols import PARAMETER, STATE, TIME, names_in
from vaxsolve.games import routes
from vaxsolve.games.accounts import counted, felt
from vaxsolve.games.conduct import AMBIGUITY, Behaviour, Conduct
from vaxsolve.games.contagion import infected_sets
from vaxsolve.games.forward_looking import forward_looking
from vaxsolve.games.levels import not_convex, undercut
from vaxsolve.games.planner import planner
from vaxsolve.games.population import ByState, cost_readings, people, pool, population_rates, total
from vaxsolve.games.regret import with_regret
from vaxsolve.games.subsidy import with_subsidies
from vaxsolve.games.values import Backward, bellman, gain, own_costs, personal_values
from vaxsolve.language.description import REQUEST, VALUE, GameDescription
from vaxsolve.language.groups import group_of
from vaxsolve.language.mistakes import LocatedError
from vaxsolve.numerics.structures import Functional

_AMBIGUOUS = (
    "At some time the myopic rule has several solutions, because a smoothed choice is also taken when it "
    "loses a little. People are taken to pass evenly from the lowest solution to the highest. A smaller "
    "epsilon narrows the band of risks in which that happens"
)
_SWINGS = "If people swing between all and none very many times, a wider epsilon or a `horizon` may help"
_ALONE = "The equilibrium was found, and optimum=False gives it alone"


class Formulation(NamedTuple):
    """Each output is a formula in what is read off the tasks' solutions, and so is each note's condition."""

    tasks: list[Task]
    outputs: dict[str, Expr]
    notes: dict[str, Expr]


def formulate(written: GameDescription, behaviour: Behaviour, *, optimum: bool, unique: bool) -> Formulation:
    """The equilibrium, and perhaps the optimum."""
    selfish, outputs = _outcome(written, "equilibrium", behaviour)
    if behaviour is not forward_looking:
        # The population does not depend on the future, so it has one path, and no easier game is needed.
        equations = replace(selfish.equations, looks_ahead=False)
        selfish = replace(
            selfish, equations=equations, easy={"": {}}, last_resort=_SWINGS * bool(written.choices)
        )
    if unique or behaviour is not forward_looking:
        selfish = replace(selfish, search=OtherStarts())
    outputs["equilibria"] = facts_of("equilibrium")[1]
    doubt = total(reading.value for reading in selfish.equations.readings if reading.name == AMBIGUITY)
    notes = {} if doubt is ZERO else {_AMBIGUOUS: doubt > 0}
    if not optimum:
        return Formulation([selfish], outputs, notes)
    planned, optimal = _outcome(written, "optimal", planner)
    planned = replace(
        planned,
        search=replace(planned.search, minimises=True),
        objections={name: f"{reason}. {_ALONE}" for name, reason in planned.objections.items()},
        subject="for the optimum, ",
        last_resort=_ALONE,
    )
    cost, least = outputs["equilibrium_cost"], optimal["optimal_cost"]
    _, optimal["optima"], optimal["optimum_starts"] = facts_of("optimal")
    optimal["price_of_anarchy"] = where(least > 0, cost / least, math.nan)
    return Formulation([selfish, planned], outputs | optimal, notes)


def _outcome(written: GameDescription, name: str, behaviour: Behaviour) -> tuple[Task, dict[str, Expr]]:
    own, social = written.with_costs(felt), written.with_costs(counted)
    # The game as whoever chooses sees it.
    game = social if behaviour is planner else own
    curved, personal, least = routes.more_curved(game), personal_values(own), routes.least_value(game)
    conduct = behaviour(curved, personal.values)
    costs, (asked, outputs) = cost_readings(social, name), _requests(game, name)
    outputs = {f"{name}_cost": total(reading.value for reading in costs)} | outputs
    objections = dict(_objections(game, name, conduct))
    equations = _equations(own if behaviour is planner else curved, name, personal, conduct)
    forgone = exp(-game.discount_rate * symbol(TIME)) * conduct.forgone
    smoothing = _rough("smoothing", Functional.INTEGRAL, forgone)
    landmarks = routes.landmarks(game, name, equations.window)
    ambiguity = _rough(AMBIGUITY, Functional.MAXIMUM, conduct.ambiguity)
    equations = replace(equations, readings=[*objections, *costs, *asked, *smoothing, *landmarks, *ambiguity])
    if behaviour is not planner:
        careless = behaviour is not forward_looking
        equations, outputs["regret"] = with_regret(equations, game, personal.values, least, careless)
    elif game.choices:
        equations, bill = with_subsidies(equations, written, conduct, maximum(least, routes.least_value(own)))
        outputs.setdefault(f"{name}_subsidy_bill", bill)
    equations = replace(equations, floors=dict.fromkeys(equations.end, least))
    equations = equations.substituted(conduct.meanings).substituted(_meanings(game, personal.values, conduct))
    _refuse_linear_costs(game, equations, conduct)
    chains = infected_sets(game)
    small = chains + tuple((s,) for s in dict.fromkeys(game.logarithms) if not any(s in c for c in chains))
    search = OtherStarts(
        priors=[routes.prior_of(control) for control in game.controls],
        starts=routes.starts(game),
        cost=[reading.name for reading in costs],
        smoothing=[reading.name for reading in smoothing],
    )
    return Task(
        routes.with_held_levels(equations, game),
        easy=routes.easy_games(game),
        homotopy=routes.homotopy(game),
        small=small,
        chains=chains,
        search=search,
        objections={reading.name: reason for reading, reason in objections.items()},
        remedy_for_losing=partial(_remedy, game, small),
    ), outputs


def _rough(name: str, kind: Functional, formula: Expr) -> list[Reading]:
    """A reading that is held to no tolerance, or none if there is nothing to read."""
    return [] if formula is ZERO else [Reading(name, kind, formula, scale=expression(math.inf))]


def _equations(game: GameDescription, name: str, personal: Backward, conduct: Conduct) -> Equations:
    """x′ = the flows in less the flows out, from the start, and −v′ = Bellman's equation, from the end."""
    takers = [choice.amount * pool(choice) for choice in game.choices]
    savings = [choice.amount * gain(choice, personal.values) for choice in game.choices]
    drift = bellman(game, personal.values, own_costs(game), savings)
    columns = {state: people(state) for state in game.start} | {c.name: c.amount for c in game.choices}
    columns |= {level.name: level.own for level in game.levels} | dict(game.recorded)
    horizon = expression(math.inf) if game.horizon is None else game.horizon
    habits = [unknown for unknown in conduct.rates if unknown not in conduct.end]
    return Equations(
        name,
        rates={**personal.rates(drift), **conduct.rates, **population_rates(game, takers)},
        start={**game.start, **dict.fromkeys(habits, ZERO)},
        end={**personal.of(game.final_costs), **conduct.end},
        window=horizon if game.window is None else game.window,
        horizon=horizon,
        discount_rate=game.discount_rate if game.horizon is None else ZERO,
        implicit=conduct.implicit_with_levels(game),
        columns={f"{name}_{column}": formula for column, formula in columns.items()} | dict(game.columns),
        recorded_until=game.recorded_until,
        scales=dict.fromkeys(habits, ONE),
        costates=conduct.costates,
    )


def _meanings(game: GameDescription, values: ByState, conduct: Conduct) -> ByName:
    """What the game's own symbols stand for, now that everyone follows `conduct`."""
    meanings = {VALUE + state: value for state, value in values.items()}
    meanings |= {level.others.value: level.own for level in game.levels}
    for choice, chosen in zip(game.choices, conduct.extents, strict=True):
        extent = routes.held_extent(choice, chosen)
        meanings |= {choice.amount.value: choice.limit * extent, choice.extent.value: extent}
    return meanings


def _requests(game: GameDescription, name: str) -> tuple[list[Reading], dict[str, Expr]]:
    """The readings and outputs that the game asks of every outcome, under the names of this one."""
    readings = [
        replace(r, name=f"{name} {r.name}", after=r.after and f"{name} {r.after}") for r in game.readings
    ]
    renamed = {error_of(REQUEST).value: error_of(name)}
    for asked, own in zip(game.readings, readings, strict=True):
        renamed |= {asked.value.value: own.value, asked.date.value: own.date}
    outputs = {
        f"{name}_{key}": formula for output in game.outputs for key, formula in output.formulas.items()
    }
    return readings, dict(zip(outputs, substitute(outputs.values(), renamed), strict=True))


def _objections(game: GameDescription, name: str, conduct: Conduct) -> Iterator[tuple[Reading, str]]:
    """A slope of 0 makes a level the best only if its cost is convex, so other levels are tried too."""
    chosen = list(zip(game.levels, conduct.objectives, strict=True))
    for common, first in {group_of(level.name)[0]: level for level in reversed(game.levels)}.items():
        excess = maximum(
            *(undercut(cost, level) for level, cost in chosen if group_of(level.name)[0] == common)
        )
        reading = Reading(f"{name} undercut {common}", Functional.MAXIMUM, excess, expression(math.inf))
        yield (
            reading,
            f"line {first.place.rpartition(' ')[2]} of the model: {not_convex(first, conduct.whose)}",
        )


def _refuse_linear_costs(game: GameDescription, equations: Equations, conduct: Conduct) -> None:
    for level in game.levels:
        (slope,) = substitute(
            [equations.implicit[level.own.value].slope], {PARAMETER + routes.CURVATURE: ONE}
        )
        if level.own.value not in slope.free and (names_in([slope], STATE) - {level.state}):
            raise LocatedError(
                f'{level.place}: {conduct.whose.capitalize()} cost is linear in "{group_of(level.name)[0]}", '
                "not strictly convex, so the best level jumps between its bounds. Curve the cost, as with "
                "level ** 2, or use choose_rate."
                + " optimum=False leaves the community out."
                * (equations.name == "optimal")
            )


def _remedy(game: GameDescription, small: Sets, state: str, vanishes: bool) -> str:
    is_plain = state in game.start and not any(state in members for members in small)
    return f'Give the Game logarithms=["{group_of(state)[0]}"]' if vanishes and is_plain else ""
