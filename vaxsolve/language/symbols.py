"""The symbols that a model's definition is run on."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.errors import ModelError, suggestion
from vaxsolve.formulas.expression import Expr, Value, expression, symbol
from vaxsolve.formulas.symbols import PARAMETER, STATE, is_fixed
from vaxsolve.language.declarations import Parameter
from vaxsolve.language.groups import group_count, in_group

# What arithmetic on parameters, states, time and numbers gives, and what comparing those gives.
Formula: TypeAlias = Expr | float
Condition: TypeAlias = Expr | bool


class _WordParameter:
    """A parameter whose value is a word: all that can be done with it is to compare it."""

    def __init__(self, parameter: Parameter) -> None:
        self._parameter = parameter

    def __eq__(self, word: Any) -> Expr:  # type: ignore[override]
        name, choices = self._parameter.name, self._parameter.choices
        if word not in choices:
            raise ModelError(f'{name} is never "{word}". {suggestion(str(word), choices)}')
        return symbol(PARAMETER + name) == choices.index(word)

    def __ne__(self, word: Any) -> Expr:  # type: ignore[override]
        return ~(self == word)


class Parameters:
    """`p.name`, or `p["name"]`, is a parameter: a symbol or, for an Array, its numbers."""

    def __init__(self, parameters: Sequence[Parameter], arrays: Mapping[str, Floats]) -> None:
        self._known: dict[str, Any] = {
            p.name: _WordParameter(p) if p.choices else symbol(PARAMETER + p.name) for p in parameters
        }
        self._known |= arrays

    def __getitem__(self, name: str) -> Any:
        if name not in self._known:
            raise ModelError(f'There is no parameter "{name}". {suggestion(name, self._known)}')
        return self._known[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self[name]


class ParameterArrays(Protocol):
    """In a closed form or a constraint, `p.name` has a parameter's value in each scenario."""

    def __getattr__(self, name: str) -> Floats: ...


class States:
    """`x.name`, or `x["name"]`, is a state: in a game with groups, a vector with an entry for each.

    A Path or a Game checks the names that it meets.
    """

    def __getitem__(self, name: str) -> Any:
        if count := group_count.get():
            return np.array([symbol(STATE + in_group(name, group)) for group in range(count)])
        return symbol(STATE + name)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self[name]


def fixed(value: Value, what: str) -> Expr:
    if not is_fixed(formula := expression(value)):
        raise ModelError(f"{what} may depend on parameters only, not on time, states or results.")
    return formula
