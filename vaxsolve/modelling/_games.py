"""What the steady and the dynamic model of a game share: reading its definition, and naming its results."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from vaxsolve.arrays import Columns, Floats
from vaxsolve.batches import BatchResult
from vaxsolve.disk.digests import text_digest
from vaxsolve.errors import WARNING, ModelError, suggestion
from vaxsolve.formulas.expression import Expr, symbol
from vaxsolve.formulas.probes import probes
from vaxsolve.formulas.symbols import TIME
from vaxsolve.games.accounts import felt, with_totals_of_parts
from vaxsolve.games.contagion import infected_sets
from vaxsolve.games.group_costs import with_costs_per_person
from vaxsolve.games.probing import written_formulas
from vaxsolve.games.rest import starting_at_rest
from vaxsolve.language.arrays import arrays_among
from vaxsolve.language.declarations import Output, Parameter, checked_parameters
from vaxsolve.language.description import COST_PER_PERSON, GameDescription
from vaxsolve.language.game import Game, description_of
from vaxsolve.language.groups import GroupOutput, for_groups, gathered, path_by_group
from vaxsolve.language.symbols import Parameters, States
from vaxsolve.modelling._traced import Form, TracedModel, structure_of
from vaxsolve.threads import lazy

if TYPE_CHECKING:
    from vaxsolve.games.reproduction import Reproduction

GameDefinition = Callable[[Parameters, States, Expr], Game]
Groups = str | Sequence[str]
PRICE_OF_ANARCHY = Output("price_of_anarchy", "Cost at equilibrium over cost at the optimum")
EQUILIBRIA = Output("equilibria", "Number of equilibria", kind="count")
GAIN_PER_PERSON = Output("gain_per_person", "What the optimum saves each person of the group")
BASIC_REPRODUCTION_NUMBER = Output(
    "basic_reproduction_number", "Cases caused by one case, where nobody is protected"
)
FEWEST_INFECTED = Output("fewest_infected", "Fewest people infected before the last outbreak")
_TOO_FEW = (
    "The result {} rests on fewer than one infected person, "
    "so a real disease would be gone unless it is imported"
)
_OUTCOMES = {"equilibrium": "at equilibrium", "optimal": "at the optimum", "all": "at each equilibrium"}


class GameForm(Form):
    """Its solver names each group's results apart, and this puts them together."""

    over_time: bool

    def __init__(self, game: GameDescription, parameters: Sequence[str], optimum: bool) -> None:
        # With the `start` that its author wrote, which is only a guess if it starts at rest.
        self._guessed = game.with_costs(felt)
        game = starting_at_rest(game) if game.at_rest and self.over_time else game
        game = with_totals_of_parts(game) if self.over_time else game
        self.written = with_costs_per_person(game, self.over_time) if game.groups else game
        # With the costs that people feel.
        self.game, self._parameters, self._optimum = self.written.with_costs(felt), parameters, optimum
        self._is_contagious = bool(infected_sets(game))
        self._basic = [BASIC_REPRODUCTION_NUMBER] * self._is_contagious
        self._counts_people = self._is_contagious and game.population is not None
        self._outcomes = ["equilibrium", "optimal"] if optimum else ["equilibrium"]
        self._gains = [for_groups(GAIN_PER_PERSON)] if optimum and game.groups else []

    @abstractmethod
    def _solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult: ...

    def probes(self) -> list[float]:
        return probes(self._written_formulas())

    @lazy
    def _reproduction(self) -> "Reproduction":
        # A dry run compiles nothing, and so need not load LLVM.
        from vaxsolve.games.reproduction import Reproduction

        return Reproduction(self._guessed, self._parameters)

    def solve(self, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
        batch = self._solve(values, tolerance, threads, paths)
        if self._basic:
            batch.outputs[BASIC_REPRODUCTION_NUMBER.name] = self._reproduction.basic(values)
        if count := self.game.groups:
            batch.outputs = gathered(batch.outputs, count)
            batch.paths = batch.paths and [path and path_by_group(path, count) for path in batch.paths]
        if self._gains:
            selfish, planned = (
                batch.outputs[f"{outcome}_{COST_PER_PERSON.name}"] for outcome in self._outcomes
            )
            with np.errstate(invalid="ignore"):
                batch.outputs[GAIN_PER_PERSON.name] = np.nan_to_num(
                    selfish - planned, nan=np.inf, posinf=np.inf, neginf=np.inf
                )
        return batch

    def _written_formulas(self) -> list[tuple[str, Expr]]:
        return list(written_formulas(self.written.with_start(self._guessed.start)))

    def _written_digest(self) -> str:
        return text_digest(*structure_of(self._written_formulas()))

    def _add_outputs(self, outputs: Iterable[Output]) -> None:
        """A model that was written before these outputs were may have its own of the same names."""
        taken = {*self._parameters, *(output.name for output in self.outputs)}
        self.outputs = [*self.outputs, *(output for output in outputs if output.name not in taken)]

    def _warn_of_too_few(self, batch: BatchResult, fewest: Sequence[Floats]) -> None:
        """`fewest` has the number of people infected in each scenario, for each outcome."""
        batch.outputs[FEWEST_INFECTED.name] = fewest[0]
        for row in np.flatnonzero(np.fmin.reduce(fewest) < 1).tolist():
            outcomes = [
                _OUTCOMES[name] for name, own in zip(self._outcomes, fewest, strict=True) if own[row] < 1
            ]
            batch.add_note(row, WARNING + _TOO_FEW.format(" and ".join(outcomes)))

    def _in_each_outcome(self, outputs: Iterable[Output]) -> list[Output]:
        return [output_at(outcome, output) for output in outputs for outcome in self._outcomes]


class GameModel(TracedModel):
    _kind: type[GameForm]
    _unique = False

    def __init__(
        self,
        name: str,
        *,
        define: GameDefinition,
        parameters: Sequence[Parameter],
        optimum: bool = True,
        expected_seconds: float | None = None,
        groups: Groups = (),
        **description: Any,
    ) -> None:
        self.parameters, self._optimum = checked_parameters(parameters), optimum
        self._groups, self._seconds = _checked_groups(groups, self.parameters), expected_seconds
        self._will_trace(define)
        super().__init__(name, parameters=self.parameters, outputs=self._default.form.outputs, **description)

    @property
    def _game(self) -> GameDescription:
        form: Any = self._default.form
        return form.game

    @property
    def _expected_seconds(self) -> float:
        return self._seconds or self._dearest or self._default.form.expected_seconds

    @property
    def _form_settings(self) -> object:
        return self._optimum, self._unique

    def _run(self, p: Parameters) -> GameDescription:
        game = self._define(p, States(), symbol(TIME))
        if not isinstance(game, Game):
            raise ModelError("`define` must return its Game.")
        description = description_of(game, over_time=self._kind.over_time)
        if not description.choices and not description.levels:
            raise ModelError("A game needs a choice: add game.choose_rate, choose_share or choose_level.")
        return description

    def _form(self, written: GameDescription, parameters: list[str]) -> GameForm:
        return self._kind(written, parameters, self._optimum)


def _checked_groups(groups: Any, parameters: Sequence[Parameter]) -> Groups:
    arrays = [array.name for array in arrays_among(parameters)]
    if isinstance(groups, str):
        if groups not in arrays:
            advice = suggestion(groups, arrays) if arrays else "Or list their labels."
            raise ModelError(f'`groups` names the Array that has a row for each, not "{groups}". {advice}')
        return groups
    labels = tuple(map(str, groups)) if isinstance(groups, Iterable) else None
    if labels is None or len(set(labels)) < len(labels):
        raise ModelError('`groups` must be the name of an Array, or distinct labels: ["young", "old"].')
    return labels


def output_at(outcome: str, output: Output) -> Output:
    """`output` at the "equilibrium", at the "optimal" outcome, or as a list over "all" equilibria."""
    if isinstance(output, GroupOutput):
        return for_groups(output_at(outcome, output.each))
    words = output.meaning or output.name.replace("_", " ").capitalize()
    named = replace(output, name=f"{outcome}_{output.name}", meaning=f"{words}, {_OUTCOMES[outcome]}")
    return replace(named, kind="flags" if output.kind == "flag" else "numbers") if outcome == "all" else named
