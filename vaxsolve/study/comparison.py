"""`compare`: which of a study's cases are policies, and what they are judged by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vaxsolve.designs.factors import RANGE_KEYS, Factor, Labelled, Spaced, is_log
from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.checks import filled_list, mapping, quoted, text, whole_number, within
from vaxsolve.inputs.parameters import single_output
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model

KEYS = ("against", "benefit", "cost", "willingness_to_pay")
CASE_LABEL = "label"
MOST_POLICIES, MOST_PRICES = 200, 1001


@dataclass(frozen=True)
class Comparison:
    factor: int  # Which of the study's factors has the policies.
    policies: tuple[str, ...]
    against: int
    benefit: str
    benefit_sign: int  # −1 where less of the output is better.
    cost: str | None
    cost_sign: int  # −1 for an output such as a subsidy, which is a negative cost to those who get it.
    willingness_to_pay: tuple[float, ...]  # Empty where the results are to suggest a range.


def read_comparison(model: Model, setting: object, factors: Sequence[Factor]) -> Comparison:
    settings = mapping(setting, KEYS, required=["benefit"])
    factor, policies = _policies(factors)
    against = str(settings.get("against", policies[0]))
    if against not in policies:
        raise InputError(f"against: no case has the label {quoted(against)}. {suggestion(against, policies)}")
    with within("benefit"):
        benefit, benefit_sign = _signed_output(model, settings["benefit"])
    cost: str | None = None
    cost_sign = 1
    prices: tuple[float, ...] = (1.0,)
    if "cost" in settings:
        with within("cost"):
            (cost, cost_sign), prices = _signed_output(model, settings["cost"]), ()
    if "willingness_to_pay" in settings:
        if not cost:
            raise InputError('"willingness_to_pay" weighs the benefit against a cost. Name one under "cost".')
        with within("willingness_to_pay"):
            prices = _read_prices(settings["willingness_to_pay"])
    return Comparison(
        factor, policies, policies.index(against), benefit, benefit_sign, cost, cost_sign, prices
    )


def _signed_output(model: Model, setting: object) -> tuple[str, int]:
    written = text("the output", setting).strip()
    return single_output(model, written.removeprefix("-").strip()).name, -1 if written.startswith("-") else 1


def _policies(factors: Sequence[Factor]) -> tuple[int, tuple[str, ...]]:
    for position, factor in enumerate(factors):
        if isinstance(factor, Labelled) and CASE_LABEL in factor.label_columns:
            if not 2 <= factor.size <= MOST_POLICIES:
                raise InputError(f"it takes 2 to {MOST_POLICIES} policies, and there are {factor.size:,}.")
            labels: list[str] = []
            for row, label in enumerate(factor.label_columns[CASE_LABEL].to_pylist()):
                if label in (None, "") or str(label) in labels:
                    raise InputError(
                        f"each policy needs a label of its own, which {factor.place(row)} lacks."
                    )
                labels.append(str(label))
            return position, tuple(labels)
    raise InputError(
        f'there are no policies to compare. List them under "cases", each with a "{CASE_LABEL}", or in a '
        "table with a column of that name."
    )


def _read_prices(setting: object) -> tuple[float, ...]:
    if isinstance(setting, Mapping):
        mapping(setting, RANGE_KEYS, required=("from", "to", "count"))
        start, stop = (exact_quantity(end, setting[end]) for end in ("from", "to"))
        count = whole_number("count", setting["count"], 1 + (start != stop), MOST_PRICES)
        spaced = Spaced("", start, stop, 1 if start == stop else count, is_log(setting, start, stop))
        prices = spaced.values(np.arange(spaced.size))[""].tolist()
    else:
        listed = filled_list(setting) if isinstance(setting, list) else [setting]
        prices = [float(exact_quantity("a value", value)) for value in listed]
    if min(prices) < 0 or len(prices) > MOST_PRICES:
        raise InputError(f"it takes up to {MOST_PRICES:,} values, none below 0.")
    return tuple(sorted(set(prices)))
