"""A game over time: the model, and what it declares."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vaxsolve.arrays import Columns, Floats
from vaxsolve.batches import BatchResult, in_places
from vaxsolve.disk.digests import text_digest
from vaxsolve.errors import ModelError
from vaxsolve.formulas.expression import ZERO
from vaxsolve.formulas.phases import refuse_jumps
from vaxsolve.formulas.symbols import PARAMETER, names_in
from vaxsolve.games.behaviours import BEHAVIOUR, BEHAVIOURS, HORIZON, RATE, settings_of, with_behaviour
from vaxsolve.games.conduct import Behaviour
from vaxsolve.games.contagion import infected_sets, infected_states
from vaxsolve.games.fewest import fewest_before_last_outbreak
from vaxsolve.games.forward_looking import forward_looking
from vaxsolve.games.probing import written_formulas
from vaxsolve.games.values import personal_values
from vaxsolve.language.declarations import Constraint, Output, Parameter, checked_parameters
from vaxsolve.language.description import GameDescription
from vaxsolve.language.groups import GROUP, GroupOutput, group_of
from vaxsolve.language.mistakes import LocatedError, located_at
from vaxsolve.language.path import MOST_STATES
from vaxsolve.modelling._games import (
    EQUILIBRIA,
    FEWEST_INFECTED,
    PRICE_OF_ANARCHY,
    GameDefinition,
    GameForm,
    GameModel,
    Groups,
    output_at,
)
from vaxsolve.modelling._played import Played
from vaxsolve.threads import lazy

if TYPE_CHECKING:
    from vaxsolve.compile.array_function import ArrayFunction

COST = Output("cost", "Discounted cost of all alive and yet to be born")
REGRET = Output("regret", "Part of the equilibrium cost that a person avoids by an exact best response")
OPTIMUM_COUNTS = (
    Output("optimum_starts", "Starts from which the optimum was solved", kind="count"),
    Output("optima", "Different local optima among them", kind="count"),
)
SUBSIDY_BILL = Output(
    "optimal_subsidy_bill", "Discounted total of the subsidies that bring about the optimum"
)
REPRODUCTION_NUMBER = Output("reproduction_number", "Effective reproduction number")


class GameOverTime(GameForm):
    """`ours` are the names of those parameters of games.behaviours that the model leaves to behaviours."""

    over_time = True

    def __init__(
        self,
        game: GameDescription,
        parameters: Sequence[str],
        ours: Collection[str],
        optimum: bool,
        unique: bool,
    ) -> None:
        _check(game, parameters)
        super().__init__(game, parameters, optimum)
        game, self._ours, self._unique = self.game, ours, unique
        self.outputs = [*self._in_each_outcome([COST]), *[PRICE_OF_ANARCHY] * optimum, REGRET]
        self.outputs += [*self._in_each_outcome(own.output for own in game.outputs), *self._gains]
        self.expected_seconds = 1.7e-3 * len(game.start) ** 1.5
        listed = [COST, *(own.output for own in game.outputs if not isinstance(own.output, GroupOutput))]
        self._lists = {f"all_{output.name}": f"equilibrium_{output.name}" for output in listed}
        added = [EQUILIBRIA, *(output_at("all", output) for output in listed), *OPTIMUM_COUNTS * optimum]
        added += [SUBSIDY_BILL] * (optimum and bool(game.choices)) + [FEWEST_INFECTED] * self._counts_people
        self._add_outputs([*added, *self._basic])
        self._played: dict[Behaviour, Played] = {}
        self.path_columns = self._columns(self.played(forward_looking).equations.column_names)

    def _columns(self, names: Iterable[str]) -> list[Output]:
        game = self.game
        chosen = [output.each if isinstance(output, GroupOutput) else output for output in game.strategies()]
        plain = [Output(group_of(name)[0]) for name in (*game.start, *game.recorded)]
        described = {column.name: column for column in self._in_each_outcome([*chosen, *plain])}
        for choice in dict.fromkeys(group_of(choice.name)[0] for choice in game.choices):
            meaning = f"Subsidy for {choice} that brings about the optimum"
            described.setdefault(name := f"optimal_subsidy_{choice}", Output(name, meaning))
        columns = {name: described.get(name) or Output(name) for name in (group_of(n)[0] for n in names)}
        self._derived = [c for c in self._in_each_outcome([REPRODUCTION_NUMBER]) if c.name not in columns]
        self._derived *= self._is_contagious
        return [*[Output(GROUP, "The group's label")] * bool(game.groups), *columns.values(), *self._derived]

    def played(self, behaviour: Behaviour) -> Played:
        """Each behaviour's equations are derived only once a scenario needs them."""
        if behaviour not in self._played:
            given = self.written, self._guessed.start, behaviour, self._parameters, self._lists
            self._played.setdefault(behaviour, Played(*given, optimum=self._optimum, unique=self._unique))
        return self._played[behaviour]

    def digest(self) -> str:
        # The other behaviours and the state of rest follow from what is written.
        return text_digest(
            self.played(forward_looking).equations.digest(), self._written_digest(), *self._ours
        )

    def by_behaviour(self, values: Columns, solve: Callable[[Played, Columns], BatchResult]) -> BatchResult:
        values = {**values, **settings_of(values, self._ours)}
        codes = values[BEHAVIOUR.name] if BEHAVIOUR.name in self._ours else np.zeros(1)
        if (codes == codes[0]).all():
            return solve(self.played(BEHAVIOURS[int(codes[0])]), values)
        parts = []
        for code in np.unique(codes):
            rows = np.flatnonzero(codes == code)
            own = {name: column[rows] for name, column in values.items()}
            parts.append((rows, solve(self.played(BEHAVIOURS[int(code)]), own)))
        return in_places(parts)

    def _solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        recorded = paths or self._counts_people
        batch = self.by_behaviour(values, lambda played, own: played.solve(own, tolerance, threads, recorded))
        if self._optimum:
            _withdraw_beaten_optima(batch, values)
        if self._counts_people:
            self._count_people(batch, values)
        batch.paths = batch.paths if paths else None
        for row, path in _solved_paths(batch):
            scenario = {name: column[row] for name, column in values.items()}
            for column in self._derived:
                path[column.name] = self._reproduction.effective(
                    scenario, path, column.name.partition("_")[0]
                )
        return batch

    @lazy
    def _population_and_window(self) -> "ArrayFunction":
        from vaxsolve.compile.array_function import ArrayFunction

        game = self.game
        window = game.horizon if game.window is None else game.window
        assert game.population is not None and window is not None
        return ArrayFunction([PARAMETER + name for name in self._parameters], [game.population, window])

    def _count_people(self, batch: BatchResult, values: Columns) -> None:
        chains, fewest = infected_sets(self.game), np.full((len(self._outcomes), len(batch.seconds)), np.nan)
        populations, windows = self._population_and_window([values[name] for name in self._parameters])
        for row, path in _solved_paths(batch):
            within = {name: column[path["time"] <= windows[row]] for name, column in path.items()}
            for k, outcome in enumerate(self._outcomes):
                sizes = (sum(within[f"{outcome}_{state}"] for state in chain) for chain in chains)
                each = [
                    fewest_before_last_outbreak(within["time"], populations[row] * size) for size in sizes
                ]
                fewest[k, row] = np.fmin.reduce(each)
        self._warn_of_too_few(batch, list(fewest))


def _solved_paths(batch: BatchResult) -> list[tuple[int, dict[str, Floats]]]:
    return [(row, path) for row, path in enumerate(batch.paths or []) if path]


def _withdraw_beaten_optima(batch: BatchResult, values: Columns) -> None:
    """Pontryagin's conditions are only necessary, and smoothed: what an equilibrium beats is no optimum."""
    least, cost = batch.outputs["optimal_cost"], batch.outputs["all_cost"][:, 0]
    beaten = least - cost > (2 * batch.error_estimate + 1e-9) * np.abs(cost)
    for row in np.flatnonzero(beaten).tolist():
        advice = ". Smoothing adds to an optimum's cost, so a smaller epsilon may help" * (
            "epsilon" in values
        )
        excess = f"costs {least[row]:.6g}, which is {least[row] - cost[row]:.2g} more than an equilibrium"
        batch.add_note(row, f"The optimum is null: the best that was found {excess}{advice}")
    for row in np.flatnonzero(beaten | np.isnan(least)).tolist():
        for name, column in batch.outputs.items():
            column[row] = np.nan if name.startswith(("optimal_", PRICE_OF_ANARCHY.name)) else column[row]
        for name, column in ((batch.paths and batch.paths[row]) or {}).items():
            column[:] = np.nan if name.startswith("optimal_") else column


class DynamicGameModel(GameModel):
    """A game's equilibrium path, its regret and, unless `optimum` is false, the community's optimum.

    `define(p, x, t)` gets symbols for the parameters, the states and time, and returns a Game. A rate or a
    share is chosen to the extent logistic(gain / epsilon), so one of the parameters must be called `epsilon`.
    `groups` is the name of an Array with a row for each group, or a list of their labels.
    `expected_seconds` is a scenario's rough cost, by which cluster jobs are sized.

    All the equilibria that are found are listed, and the costliest is reported. `unique` is the author's word
    that there is only one, and spares the search.

    The model also gets the parameters `behaviour`, `imitation_rate` and `planning_horizon`, unless it has its
    own of those names.
    """

    _kind = GameOverTime

    def __init__(
        self,
        name: str,
        *,
        define: GameDefinition,
        parameters: Sequence[Parameter],
        optimum: bool = True,
        expected_seconds: float | None = None,
        groups: Groups = (),
        unique: bool = False,
        **description: Any,
    ) -> None:
        self._unique = bool(unique)
        super().__init__(
            name,
            define=define,
            parameters=with_behaviour(checked_parameters(parameters)),
            optimum=optimum,
            expected_seconds=expected_seconds,
            groups=groups,
            **description,
        )
        if BEHAVIOUR in self.parameters and RATE in self.parameters and self._game.choices:
            imitates = BEHAVIOUR.choices.index("imitation")
            needed = "the behaviour imitation needs an imitation_rate, which has no default"
            self.constraints += (
                Constraint(needed, lambda p: (p.behaviour != imitates) | (p.imitation_rate > 0)),
            )

    def _form(self, written: GameDescription, parameters: list[str]) -> GameForm:
        # An author's own parameter serves too, which gives it a default, unless the game gives it a meaning.
        read = names_in((formula for _, formula in written_formulas(written)), PARAMETER)
        numbers = [p.name for p in self.parameters if p.name in parameters and not p.choices]
        ours = [
            p.name
            for p in (RATE, HORIZON)
            if p in self.parameters or (p.name in numbers and p.name not in read)
        ]
        ours += [BEHAVIOUR.name] * (BEHAVIOUR in self.parameters)
        return GameOverTime(written, parameters, ours, self._optimum, self._unique)


class GameColumns(NamedTuple):
    """The names in a game's paths, less `equilibrium_` or `optimal_`."""

    states: list[str]
    infected: list[str]
    chosen: list[str]
    subsidised: list[str]


def game_columns(model: object) -> GameColumns | None:
    if not isinstance(model, DynamicGameModel):
        return None
    game = model._game
    chosen, subsidised = (c.name for c in game.controls), (c.name for c in game.choices if model._optimum)
    kinds = game.start, infected_states(game), chosen, subsidised
    return GameColumns(*(list(dict.fromkeys(group_of(name)[0] for name in names)) for names in kinds))


def _check(game: GameDescription, parameters: Sequence[str]) -> None:
    if (game.horizon is None) == (game.window is None):
        raise LocatedError(
            f"{game.place}: Give the Game either `horizon` (when time ends) or `window` (if it does not)."
        )
    if game.choices and "epsilon" not in parameters:
        raise ModelError(
            'A game over time needs Parameter("epsilon", ..., above=0): the width of its smoothed choices, '
            "in units of cost. Try a ten-thousandth of what a choice costs."
        )
    if game.horizon is None and any(cost is not ZERO for cost in game.final_costs.values()):
        raise LocatedError(f"{game.place}: A cost is paid `at_horizon`, but the Game has no `horizon`.")
    for choice in game.choices:
        if choice.unlimited:
            name = group_of(choice.name)[0]
            raise LocatedError(f'{choice.place}: Over time "{name}" needs a finite limit: give `up_to`.')
    if (unknowns := len(game.start) + len(personal_values(game).names)) > MOST_STATES:
        size = f"This game has {unknowns} states and values, and the solver takes {MOST_STATES}."
        most = MOST_STATES * game.groups // unknowns
        advice = f" That allows {most} groups, not {game.groups}: merge them, as with `bands`."
        raise ModelError(size + advice * bool(game.groups))
    for formula, place in game.formulas:
        with located_at(place):
            refuse_jumps("This formula", formula)
