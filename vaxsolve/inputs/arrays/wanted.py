"""What a model wants of an array, which decides how a table is taken."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.inputs.sheets.totals import ROUNDING
from vaxsolve.modelling import Array, Model
from vaxsolve.modelling.backend import Interpolation, TimeUnit, interpolations

_interpolations: WeakKeyDictionary[Model, list[Interpolation]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Wanted:
    name: str
    kind: str = "number"
    time_unit: TimeUnit = None
    shape: tuple[int, ...] | None = None  # The default's. None while the default itself is being read.
    labels: tuple[str, ...] = ()  # The default's.
    is_contacts: bool = False
    may_be_series: bool = False  # The default's first column rises, as times do.
    uses: tuple[Interpolation, ...] = ()  # Where the model takes that column for times.
    adds_up_to_one: bool = False  # The default does, as the shares of a population do.

    def may_be_added(self, numbers: Floats) -> bool:
        """Counts may, and the parts of a whole. A risk or a duration is averaged."""
        return self.kind == "number" or (self.adds_up_to_one and _is_one(numbers))

    @property
    def is_vector(self) -> bool:
        return self.shape is not None and len(self.shape) == 1

    @property
    def is_square(self) -> bool:
        is_alike = self.shape is None or (len(self.shape) == 2 and self.shape[0] == self.shape[1])
        return self.is_contacts or (is_alike and not self.uses)

    @property
    def width(self) -> int | None:
        return self.shape[-1] if self.shape else None


def wanted_by(model: Model, array: Array) -> Wanted:
    numbers, is_contacts = array.default.numbers, array.contacts_of is not None
    has_columns = numbers.ndim == 2 and numbers.shape[1] > 1 and not is_contacts
    rises = has_columns and bool((np.diff(numbers[:, 0]) > 0).all())
    if rises and model not in _interpolations:
        _interpolations[model] = interpolations(model)
    uses = tuple(call for call in _interpolations[model] if call.reads(numbers)) if rises else ()
    return Wanted(
        array.name,
        array.kind,
        model.time_unit,
        numbers.shape,
        array.default.labels,
        is_contacts,
        may_be_series=rises,
        uses=uses,
        adds_up_to_one=array.kind == "share" and _is_one(numbers),
    )


def _is_one(numbers: Floats) -> bool:
    return abs(numbers.sum() - 1) < ROUNDING
