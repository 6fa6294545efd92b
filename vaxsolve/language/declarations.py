"""What a model takes and what it gives."""

import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from operator import ge, gt, le, lt
from typing import Any, Literal, TypeVar, get_args

from vaxsolve.errors import ModelError, suggestion

ParameterKind = Literal["number", "duration", "rate", "share"]
OutputKind = Literal["number", "duration", "rate", "share", "flag", "count", "numbers", "flags"]
LIST_KINDS = ("numbers", "flags")
_Declared = TypeVar("_Declared")


@dataclass(frozen=True)
class Parameter:
    """An input, with its default and limits in the model's own units.

    `kind` decides which spellings a value may have: `6 months` for a duration, `0.03/year` for a rate, `4%`
    for a share. A default of None leaves the parameter unset (NaN to the model), or, with `follows`, equal
    to the parameter of that name. With `choices` the value is one of those words, which a model tests with
    `p.name == "word"`, and which a closed form gets as its position. A value outside `usual=(low, high)` gets
    a warning, which catches one given in the wrong unit.
    """

    name: str
    default: float | str | None
    meaning: str = ""
    _: KW_ONLY
    kind: ParameterKind = "number"
    unit: str = ""
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    choices: tuple[str, ...] = ()
    follows: str | None = None
    usual: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        _check_description(self, get_args(ParameterKind))
        if self.follows is not None and self.default is not None:
            raise ModelError(f"{self.name} follows another parameter, so its default must be None.")
        if not isinstance(self.choices, str):
            object.__setattr__(self, "choices", tuple(self.choices))
        if self.choices:
            if isinstance(self.choices, str) or not all(isinstance(word, str) for word in self.choices):
                raise ModelError(f'The choices of {self.name} must be words, such as ("low", "high").')
            if self.default not in self.choices and self.follows is None:
                raise ModelError(f"The default of {self.name} must be one of: {', '.join(self.choices)}.")
        elif self.default is not None and not _is_number(self.default):
            raise ModelError(
                f"The default of {self.name} must be a finite number in the model's own units, "
                f"not {self.default!r}."
            )
        if self.usual is not None:
            ends = tuple(self.usual) if isinstance(self.usual, Iterable) else ()
            if len(ends) != 2 or not all(isinstance(end, Real) for end in ends) or not ends[0] <= ends[1]:
                raise ModelError(
                    f"`usual` of {self.name} must be (low, high) in the model's units, not {self.usual!r}."
                )
            object.__setattr__(self, "usual", ends)
        for key, holds in ("at_least", ge), ("above", gt), ("at_most", le), ("below", lt):
            limit = getattr(self, key)
            if limit is not None and not _is_number(limit):
                raise ModelError(f"`{key}` of {self.name} must be a finite number, not {limit!r}.")
            if limit is not None and isinstance(self.default, Real) and not holds(self.default, limit):
                raise ModelError(
                    f"The default of {self.name} must be {key.replace('_', ' ')} {limit}, not {self.default}."
                )


@dataclass(frozen=True)
class AddedParameter(Parameter):
    """One that a released model lacked. At its default it is no part of a scenario's identity."""


@dataclass(frozen=True)
class Output:
    """A result. One that is infinite or undefined is null.

    Its `kind` is a parameter's, `flag` (0 or 1) or `count`. A closed form also has lists: `numbers`, `flags`.
    """

    name: str
    meaning: str = ""
    _: KW_ONLY
    kind: OutputKind = "number"
    unit: str = ""

    def __post_init__(self) -> None:
        _check_description(self, get_args(OutputKind))


@dataclass(frozen=True)
class Constraint:
    """A limit on several parameters together: `holds(p)` gets arrays, and `message` says what is required."""

    message: str
    holds: Callable[[Any], Any]

    def __post_init__(self) -> None:
        if not isinstance(self.message, str) or not callable(self.holds):
            raise ModelError('Write a Constraint as Constraint("a must exceed b", lambda p: p.a > p.b).')


def listed(items: Iterable[_Declared], kind: type[_Declared], argument: str) -> tuple[_Declared, ...]:
    found = tuple(items) if isinstance(items, Iterable) else None
    if found is None or not all(isinstance(item, kind) for item in found):
        raise ModelError(f"`{argument}` must be a list, each item of it made by {kind.__name__}(...).")
    return found


def checked_parameters(parameters: Iterable[Parameter]) -> tuple[Parameter, ...]:
    found = listed(parameters, Parameter, "parameters")
    if not found:
        raise ModelError("A model needs at least one Parameter.")
    for parameter in found:
        others = [other.name for other in found if other is not parameter]
        if parameter.follows is not None and parameter.follows not in others:
            raise ModelError(
                f'{parameter.name} follows "{parameter.follows}", which is not another parameter. '
                + suggestion(str(parameter.follows), others)
            )
    return found


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _check_description(declared: Parameter | Output, kinds: tuple[str, ...]) -> None:
    name = declared.name
    if not isinstance(name, str) or not name.isidentifier():
        raise ModelError(f'"{name}" cannot be a name: use letters, digits and underscores.')
    if not isinstance(declared.meaning, str) or not isinstance(declared.unit, str):
        raise ModelError(f"The meaning and unit of {name} must be text. Name limits, as in at_least=0.")
    if declared.kind not in kinds:
        raise ModelError(
            f'{name} has the unknown kind "{declared.kind}". {suggestion(str(declared.kind), kinds)}'
        )
