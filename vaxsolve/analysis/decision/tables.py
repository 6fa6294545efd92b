"""The tables of a comparison. Every estimate has its Monte Carlo error, and counts the draws behind it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vaxsolve.analysis.blocks import for_each
from vaxsolve.analysis.decision.information import FEWEST_DRAWS, Smoother, mean_error, value_of_knowing
from vaxsolve.analysis.decision.policies import Policies, contexts
from vaxsolve.analysis.plan import decision_tables
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.table import Table
from vaxsolve.arrays import Floats
from vaxsolve.inputs.warnings import warn

PRICE = "willingness_to_pay"
_COUNTS = ["draws", "missing"]
_RANGE = ["best_from", "best_to"]
MOST_READ_ROWS = 44


def comparison_tables(results: Results) -> Iterator[tuple[str, Table]]:
    for name in decision_tables(results.study):
        yield name, for_each(results, contexts(results), partial(_of_block, name))


def _of_block(name: str, block: Results) -> Table:
    return _TABLES[name](Policies(block))


def _with_errors(*names: str) -> list[str]:
    return [column for name in names for column in (name, f"{name}_mc_error")]


def _table(
    policies: Policies,
    title: str,
    rows: list[dict[str, Any]],
    columns: list[str],
    *notes: str,
    added: Sequence[str] = (),
    **options: Any,
) -> Table:
    """`added` columns go last of all, so that the released ones keep their places."""
    counts = {"draws": policies.draws, "missing": policies.missing}
    frame = pd.DataFrame([counts | row for row in rows], columns=[*columns, *_COUNTS, *added])
    frame = frame.astype(
        {c: float for c in (*columns, *added) if c not in ("label", "output", "parameter", "dominance")}
    )
    errors = [column for column in columns if column.endswith("_mc_error")]
    unread = {*options.pop("unread", []), *([] if policies.is_sampled else [*errors, *_COUNTS])}
    if not policies.comparison.cost:  # There is then nothing to pay.
        unread |= {PRICE} & set(columns)
    return Table(title, frame, [note for note in (*notes, policies.gap) if note], unread=unread, **options)


def _differences(policies: Policies) -> Table:
    results, against, comparison = policies.results, policies.against, policies.comparison
    leading = dict.fromkeys(filter(None, [comparison.benefit, comparison.cost, *results.model.headline]))
    rows = []
    for output in dict.fromkeys([*leading, *(output.name for output in results.outputs)]):
        values = policies.column(output)
        for policy, label in enumerate(policies.labels):
            if policy == against:
                continue
            pairs = values[:, [policy, against]]
            pairs = pairs[~np.isnan(pairs).any(axis=1)]
            row = {"label": label, "output": output, "draws": len(pairs), "missing": len(values) - len(pairs)}
            if len(pairs):
                change = pairs[:, 0] - pairs[:, 1]
                higher = change > results.noise * abs(pairs).max(axis=1)
                row |= {"mean": change.mean(), "mean_mc_error": mean_error(change)}
                row |= {
                    "probability_higher": higher.mean(),
                    "probability_higher_mc_error": mean_error(higher),
                }
                for name, tail in ("interval_low", 0.025), ("interval_high", 0.975):
                    # Half the distance between the order statistics a standard error to either side.
                    reach = np.sqrt(tail * (1 - tail) / len(change))
                    below, at, above = np.quantile(change, np.clip(tail + reach * np.arange(-1, 2), 0, 1))
                    row |= {name: at, f"{name}_mc_error": (above - below) / 2}
            rows.append(row)
    columns = [
        "label",
        "output",
        *_with_errors("mean", "interval_low", "interval_high", "probability_higher"),
    ]
    note = (
        "Each is taken draw by draw, and each interval holds the central 95% of them." * policies.is_sampled
    )
    ends = ["interval_low", "interval_high"]
    return _table(
        policies,
        f"Differences from “{policies.labels[against]}”",
        rows,
        columns,
        f"In the outputs' own units. {note}".strip(),
        first_rows=len(leading) * (len(policies.labels) - 1) if results.model.headline else None,
        unread=[f"{end}_mc_error" for end in ends] if policies.is_sampled else [*ends, "probability_higher"],
    )


def _cost_effectiveness(policies: Policies) -> Table:
    rows: list[dict[str, Any]] = [] if policies.draws else [{"label": label} for label in policies.labels]
    for standing in policies.standings if policies.draws else ():
        row: dict[str, Any] = {"label": policies.labels[standing.policy], "dominance": standing.dominance}
        costs, benefits = policies.increments(standing)
        for name, values in {
            "cost": policies.costs[:, standing.policy],
            "benefit": policies.benefits[:, standing.policy],
            "incremental_cost": costs,
            "incremental_benefit": benefits,
        }.items():
            row |= {name: values.mean(), f"{name}_mc_error": mean_error(values)}
        row |= {"icer": policies.icer(standing), "icer_mc_error": policies.icer_error(standing)}
        for reign in policies.reigns:
            row |= (
                {"best_from": reign.low, "best_to": reign.high} if standing.policy in reign.policies else {}
            )
        rows.append(row)
    comparison, quantity = policies.comparison, policies.results.quantity
    cost = "minus " * (comparison.cost_sign < 0) + quantity(str(comparison.cost)).words
    benefit = "minus " * (comparison.benefit_sign < 0) + quantity(comparison.benefit).words
    note = (
        f"The cost is {cost}, and the benefit is {benefit}, in the model's own units. The increments, and "
        "their ratio (ICER), are against the next cheaper policy on the frontier. A policy is best from its "
        "own ICER to the next, as a willingness to pay. Dominance is strong where another policy is better "
        "and costs no more, and extended where a mixture of two is."
    )
    increments = _with_errors("incremental_cost", "incremental_benefit")
    columns = ["label", *_with_errors("cost", "benefit", "icer"), "dominance", *increments]
    if policies.unresolved:
        warn(f"compare: {policies.unresolved}")
    title, notes = "Cost-effectiveness, cheapest first", (note, policies.unresolved)
    unread = [name for name in columns if name.endswith("_mc_error") and name != "icer_mc_error"]
    last = [*_with_errors("icer"), *_RANGE, "dominance", *_COUNTS]
    return _table(policies, title, rows, columns, *notes, added=_RANGE, unread=unread, read_last=last)


def _decision(policies: Policies) -> Table:
    rows: list[dict[str, Any]] = []
    for price in policies.prices:
        these = [{PRICE: price, "label": label} for label in policies.labels]
        if policies.draws:
            net, wins, total = policies.net(price), policies.wins(price), len(policies.kept)
            losses = net[:, [policies.best(price)]] - net
            estimates = {
                "probability_best_at_least": wins.sum(axis=0) / total,
                "probability_best_at_most": (wins.sum(axis=0) + policies.missing) / total,
            }
            for name, values in {"net_benefit": net, "shortfall": losses, "probability_best": wins}.items():
                estimates |= {name: values.mean(axis=0), f"{name}_mc_error": mean_error(values)}
            evpi = dict(zip(_with_errors("evpi"), policies.evpi(price), strict=True))
            these = [
                row | evpi | {name: v[k] for name, v in estimates.items()} for k, row in enumerate(these)
            ]
        rows += these
    bounds = ["probability_best_at_least", "probability_best_at_most"]
    columns = [PRICE, "label", *_with_errors("net_benefit", "shortfall", "probability_best", "evpi"), *bounds]
    note = (
        "Choose the policy with the highest expected net benefit, whose shortfall is 0. It need not be "
        "the one that is most often best. EVPI is the expected value of perfect information."
    )
    unread = [] if policies.missing else bounds
    shown: dict[str, Any] = {"unread": unread, "most_rows": MOST_READ_ROWS, "together": len(policies.labels)}
    return _table(policies, "The decision", rows, columns, note, **shown)


def partial_values(policies: Policies, prices: Sequence[float] | Floats) -> list[dict[str, Any]]:
    assert policies.results.study.design
    rows = []
    for name in policies.results.study.design.names:
        drawn = policies.column(name)[policies.kept, 0]
        smoother = Smoother(drawn) if policies.draws >= FEWEST_DRAWS and np.ptp(drawn) else None
        for price in prices:
            row = {PRICE: price, "parameter": name}
            if smoother:
                net = policies.net(price)
                net -= net[:, [net.mean(axis=0).argmax()]]  # What all policies share is only noise.
                value, error = value_of_knowing(net, smoother.fitted(net))
                row |= {"evppi": min(value, value_of_knowing(net, net)[0]), "evppi_mc_error": error}
            rows.append(row)
    return sorted(rows, key=lambda row: row[PRICE])


def _evppi(policies: Policies) -> Table:
    rows = partial_values(policies, policies.prices)
    return _table(
        policies,
        "The value of knowing each parameter (EVPPI)",
        rows,
        [PRICE, "parameter", *_with_errors("evppi")],
        "By regression (Strong, Oakley & Brennan 2014). A value within a few errors of 0 may be noise.",
        f"It takes at least {FEWEST_DRAWS} draws." * (policies.draws < FEWEST_DRAWS),
        most_rows=MOST_READ_ROWS,
        together=len(rows) // len(policies.prices),
    )


_TABLES: dict[str, Callable[[Policies], Table]] = {
    "comparison": _differences,
    "cost_effectiveness": _cost_effectiveness,
    "decision": _decision,
    "evppi": _evppi,
}
