"""What a game's outputs read off a path, noted once and then read off the equilibrium and the optimum."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from vaxsolve.compile.expression import Expr, Value, expression, substitute
from vaxsolve.compile.problem import Reading
from vaxsolve.modelling._path import Path
from vaxsolve.modelling._symbols import READING


@dataclass(frozen=True, eq=False)
class Requested:
    readings: tuple[Reading, ...] = ()
    records: tuple[tuple[Mapping[str, Expr], Expr | None], ...] = ()

    def read_off(self, path: Path) -> dict[str, Expr]:
        """What each of the requests' symbols is on `path`."""
        noted, first = Requests(lambda value, _: expression(value)), len(path._readings)
        meanings = {noted.error.value: path.error}
        for k, reading in enumerate(self.readings):
            after = reading.after + first * (reading.after >= 0)
            found = path._read(reading.kind, reading.formula, reading.time, reading.scale, after)
            meanings |= {asked.value: real for asked, real in zip(noted._symbols(k), found, strict=True)}
        for columns, until in self.records:
            path.record(columns, until=until)
        return meanings

    def written(self, formulas: Mapping[str, Expr]) -> dict[str, Expr]:
        """With each reading spelled out, so that the order of reading does not show."""
        noted = Requests(lambda value, _: expression(value))
        noted._readings = list(self.readings)
        return dict(zip(formulas, substitute(formulas.values(), noted._reading_formulas()), strict=True))


class Requests(Path):
    """A path that has no equations, and only takes note. `checked` refuses a formula's unknown states."""

    def __init__(self, checked: Callable[[Value, str], Expr]) -> None:
        self._label, self._checked = f"{READING}request", checked
        self._readings: list[Reading] = []
        self._records: list[tuple[Mapping[str, Expr], Expr | None]] = []

    def record(self, columns: Mapping[str, Value], *, until: Value | None = None) -> None:
        formulas = {
            name: self._checked(value, f'The path column "{name}"') for name, value in columns.items()
        }
        self._records.append((formulas, None if until is None else expression(until)))

    def made(self) -> Requested:
        return Requested(tuple(self._readings), tuple(self._records))

    def _along(self, value: Value, where: str) -> Expr:
        return self._without_readings(self._checked(value, where), where)
