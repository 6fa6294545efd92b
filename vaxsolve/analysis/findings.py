"""A few sentences on any study: what moves its headline outputs, which way and how far, and what failed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from vaxsolve.analysis import failures
from vaxsolve.analysis.blocks import blocks
from vaxsolve.analysis.branches import Branches
from vaxsolve.analysis.cases import MOST_LEADING, Cases, leading_outputs
from vaxsolve.analysis.decision.findings import decision_findings
from vaxsolve.analysis.fit_findings import fit_caveats, fit_findings
from vaxsolve.analysis.local import MAY_JUMP, threshold_notes, threshold_title
from vaxsolve.analysis.per_group import who_gains
from vaxsolve.analysis.phrases import (
    amount,
    amounts,
    between,
    change,
    course,
    differ,
    joined,
    percent,
    sentence,
    span,
)
from vaxsolve.analysis.plan import kind_name
from vaxsolve.analysis.results import Dimension, Results
from vaxsolve.analysis.table import Table
from vaxsolve.designs.factors import Labelled, spread
from vaxsolve.search.optimisation import TOUCHING
from vaxsolve.search.threshold import Threshold

MOST_CAUSES, MOST_COMBINATIONS, MOST_SWITCHES = 2, 3, 2
_ENDINGS = {
    "interior": "ended inside the range",
    "bound": "ended on a bound",
    "constraint": "ended on a constraint",
    "bound and constraint": "ended on both a bound and a constraint",
    "infeasible": "found nothing feasible",
    "failed": "failed",
}
# A weaker rank correlation says too little of which way an output moves.
CLEAR_CORRELATION = 0.1
# A cause with less than this part of the largest one's index is not worth naming.
SLIGHT_CAUSE = 0.01
# Chance gives a rank correlation of about 1 / √draws. One that is picked as the largest needs more of those.
CHANCES, CHANCES_IF_PICKED = 2, 3
# Enough rows to tell a correlation of that size from none.
MOST_RANKED = 20_000
# A response is one-way if its means in this many bands of a parameter turn back by under a part of their
# range.
BANDS, LARGEST_TURN = 4, 0.2


class Findings(NamedTuple):
    """`leading` answers the study's question, and `further` is for a reader who wants more."""

    leading: list[str]
    further: list[str]


def findings(results: Results, tables: Mapping[str, Table], caveats: Sequence[str]) -> Findings:
    study = results.study
    leading, further = decision_findings(results) if study.comparison else ([], [])
    if not results.failed.all():
        found, of_groups = [*_of_optimum(results), *_of_solved(results, tables)], list(who_gains(results))
        if leading:
            further += found + of_groups
        else:
            # An estimate must not be read without how well it fits, nor one choice without the others.
            choices = len(study.sought) if study.optimisation and len(results) > 1 else 1
            count = len(found) if study.fit else choices
            leading, further = found[:count], found[count:]
            # It speaks of one combination, so it leads only where there is no other.
            (further if study.outer_axes else leading).extend(of_groups)
    if draws := study.posterior_draws:
        leading.append(f"the draws are of {draws.description}")
    if study.fit:
        further += [note for note in fit_caveats(results) if note not in caveats]
    further += caveats
    if reasons := failures.by_reason(results):
        failed = f"{results.failures:,} of {results.size:,} scenarios failed"
        further.append(
            f"{failed}{f', {reasons[0].count:,} of them so' if len(reasons) > 1 else ''}: {reasons[0].text}"
        )
    return Findings(list(map(sentence, leading)), list(map(sentence, further)))


def _of_solved(results: Results, tables: Mapping[str, Table]) -> Iterator[str]:
    study = results.study
    if study.fit:
        yield from fit_findings(results)
        return
    if isinstance(study.search, Threshold):
        yield _across(results, study.search.vary, threshold_title(results, study.search))
        yield from threshold_notes(results)
        return
    if len(results) == 1 and results.outputs:
        outputs = [output.name for output in results.outputs[:MOST_LEADING]]
        values = ((name, amount(results, name, results.numbers(name)[0])) for name in outputs)
        yield joined(f"{results.quantity(name).words} is {value}" for name, value in values)
        return
    if study.is_crossed:
        yield from _of_crossed(results, tables[kind_name(study)].frame)
        return
    for output in leading_outputs(results)[:MOST_LEADING]:
        words = results.quantity(output).words
        if study.kind == "grid" or results.is_constant(output):
            yield _across(results, output, words)
        else:
            frame = tables[kind_name(study)].frame
            yield f"{words} {_BY_KIND[kind_name(study)](results, output, frame[frame['output'] == output])}"


def _of_optimum(results: Results) -> Iterator[str]:
    if not (search := results.study.optimisation):
        return
    goal = f"to {search.goal} {results.quantity(search.outputs[0]).words}"
    if len(results) == 1:
        note = results.scenarios["optimise_note"].iloc[0]
        yield f"{goal}, choose {results.describe(search.sought)}" + f" ({note})" * bool(note)
        return
    for name in search.sought:
        subject = f"{goal}, the best {results.quantity(name).words}"
        low, high, _ = results.extent(name)
        if high - low <= TOUCHING * abs(high):
            yield f"{subject} is {amount(results, name, high)} throughout"
            continue
        is_sampled = results.study.design
        yield (
            f"{subject} ranges from {span(results, name)}" if is_sampled else _across(results, name, subject)
        )
    counts = results.scenarios["optimise_status"].value_counts()
    yield f"of the {len(results):,} searches, " + joined(
        f"{n:,} {_ENDINGS[end]}" for end, n in counts.items()
    )


def _of_crossed(results: Results, table: pd.DataFrame) -> Iterator[str]:
    """The leading output, in a few combinations from the first to the last."""
    study, found = results.study, blocks(results, results.study.outer_factors)
    for output in [study.comparison.benefit] if study.comparison else leading_outputs(results)[:1]:
        rows = table[table["output"] == output]
        each = len(rows) // len(found)
        for at in spread(len(found), min(len(found), MOST_COMBINATIONS)):
            block, opening = found[at].results, f"for {found[at].name}, {results.quantity(output).words}"
            if block.is_constant(output) or np.isnan(block.numbers(output)).all():
                yield f"{opening} is {span(block, output)} throughout"
            elif _is_rounding(block, results, output):
                yield f"{opening} is 0, to within the solver's error"
            else:
                yield f"{opening} {_BY_KIND[kind_name(study)](block, output, rows.iloc[at * each :][:each])}"


def _across(results: Results, output: str, subject: str) -> str:
    """The axes along which it moves most, each with the others held near their defaults."""
    if results.is_constant(output) or np.isnan(results.numbers(output)).all():
        return f"{subject} is {span(results, output)} throughout"
    low, high, count = results.extent(output)
    if count == results.size - results.failures and not differ(results, low, high):
        return f"{subject} is {span(results, output)} throughout, to within the solver's error"
    lines = [(*results.along(dimension), dimension) for dimension in results.dimensions]
    lines = [entry for entry in lines if _reach(entry[0], output) > 0]
    lines = [entry for entry in lines if not _is_rounding(entry[0], results, output)]
    lines.sort(key=lambda entry: -_reach(entry[0], output))
    moves = [
        _along(line.unthinned(), output, dimension) + (f", at {_held(line, held)}" if held else "")
        for line, held, dimension in lines[:MOST_CAUSES]
    ]
    if len(results.dimensions) == len(moves) == 1:
        return f"{subject} {moves[0]}"
    return ". It ".join([f"{subject} ranges from {span(results, output)} over the study", *moves])


def _is_rounding(part: Results, whole: Results, output: str) -> bool:
    """Two costs that cancel leave values of either sign, far below any that the output takes elsewhere."""
    low, high, _ = part.extent(output)
    return low < 0 < high and high - low <= whole.noise * max(map(abs, whole.extent(output)[:2]))


def _reach(line: Results, output: str) -> float:
    values = line.numbers(output)
    known = values[~np.isnan(values)]
    return float(np.ptp(known)) if len(known) and differ(line, known.min(), known.max()) else 0.0


def _case_factors(results: Results) -> list[Labelled]:
    return [f for f in results.study.factors if isinstance(f, Labelled) and f.varying]


def _case_name(results: Results, factor: Labelled, position: int) -> str:
    if not set(factor.label_columns) & set(factor.varying) and len(factor.varying) == 1:
        return results.describe(factor.varying, position)
    cases = Cases(results, factor)
    return f"“{cases.names[cases.of(results)[position]]}”"


def _held(line: Results, axes: list[str]) -> str:
    factors = [factor for factor in _case_factors(line) if set(factor.varying) & set(axes)]
    others = [axis for axis in axes if not any(axis in factor.varying for factor in factors)]
    return joined(filter(None, [*(_case_name(line, factor, 0) for factor in factors), line.describe(others)]))


def _along(line: Results, output: str, dimension: Dimension) -> str:
    if len(dimension) == 1 and dimension[0] not in line.labels and line.is_numeric(dimension[0]):
        return _course_by_branch(line, output, dimension[0])
    values = line.numbers(output)
    ends = [int(np.nanargmin(values)), int(np.nanargmax(values))]
    factor = next((f for f in _case_factors(line) if dimension[0] in f.varying), None)
    names = [_case_name(line, factor, at) if factor else line.describe(dimension, at) for at in ends]
    low, high = amounts(line, output, *values[ends])
    return f"is lowest for {names[0]} ({low}) and highest for {names[1]} ({high})"


def _course_by_branch(line: Results, output: str, axis: str) -> str:
    """A switch between equilibria is no trend, so the stretches between switches are described apart."""
    if not (switches := Branches(line, axis).switches(output)):
        return course(line, output, axis)
    x, words = line.numbers(axis), line.quantity(axis).words
    if len(switches) > MOST_SWITCHES:
        verb = "switches" if all(switch.is_certain for switch in switches) else "may switch"
        return (
            f"stays within {span(line, output)} as {words} goes from {span(line, axis)}, "
            f"and {verb} between equilibria {len(switches):,} times"
        )
    stretch = np.searchsorted([x[switch.row] for switch in switches], x, side="right")
    text = course(line.select(stretch == 0), output, axis)
    for number, switch in enumerate(switches, start=1):
        verb = "switches" if switch.is_certain else "may switch"
        onward = course(line.select(stretch == number), output, axis)
        text += f"; then {verb} to another equilibrium, and {onward}"
    return text


def _tornado(results: Results, output: str, rows: pd.DataFrame) -> str:
    rows = rows.assign(swing=(rows["high"] - rows["low"]).abs()).nlargest(MOST_CAUSES, "swing")
    moves = [
        f"{change(results, output, row.low, row.high)} as {results.quantity(row.parameter).words} goes from "
        + between(results, row.parameter, row.parameter_low, row.parameter_high)
        + f" ({MAY_JUMP})" * (MAY_JUMP in row.note)
        for row in rows[rows["swing"] > 0].itertuples()
        if differ(results, row.low, row.high)
    ]
    base = f"is {amount(results, output, results.numbers(output)[0])} with nothing moved"
    return f"{base}. The largest moves: it {'; it '.join(moves)}" if moves else base


def _pairs(results: Results, parameter: str, output: str) -> pd.DataFrame:
    columns = {"x": results.numbers(parameter), "y": results.numbers(output)}
    return pd.DataFrame(columns).dropna()[:MOST_RANKED]


def _correlation(results: Results, parameter: str, output: str) -> float:
    pairs = _pairs(results, parameter, output)
    return float(pairs.corr(method="spearman").iloc[0, 1]) if (pairs.nunique() > 1).all() else 0.0


def _is_clear(results: Results, output: str, correlation: float, chances: float) -> bool:
    """A design's scenarios come in sets that share most of their values, so each set counts once."""
    draws = min(results.extent(output)[2], getattr(results.study.design, "samples", len(results)))
    return abs(correlation) >= max(CLEAR_CORRELATION, chances / np.sqrt(max(draws, 1)))


def _direction(results: Results, parameter: str, output: str) -> str:
    correlation, pairs = _correlation(results, parameter, output), _pairs(results, parameter, output)
    means = np.sign(correlation) * pairs["y"].groupby(np.ceil(BANDS * pairs["x"].rank(pct=True))).mean()
    turn = (means.cummax() - means).max()
    if not _is_clear(results, output, correlation, CHANCES) or turn > LARGEST_TURN * np.ptp(means):
        return "which moves it in no clear direction"
    return f"which tends to {'raise' if correlation > 0 else 'lower'} it"


def _ranked(results: Results, output: str, rows: pd.DataFrame, index: str, size: Callable[..., str]) -> str:
    """Names only the causes that the sample tells from none, and ranks only those that it tells apart."""
    reach = f"ranges from {span(results, output)} in the sample"
    if rows[index].isna().all():
        return f"{reach}. What drives it cannot be estimated: {rows['note'].iloc[0]}"
    rows = rows.sort_values(index, ascending=False, kind="stable")
    sizes, lows, highs = (rows[index + end].to_numpy() for end in ("", "_ci_low", "_ci_high"))
    is_clear = (lows > 0) & (sizes > SLIGHT_CAUSE * sizes[0])
    if not (count := int(is_clear[:MOST_CAUSES].cumprod().sum())):
        return f"{reach}. It would take more samples to tell what drives it"
    is_ranked = all(lows[k] > highs[k + 1 :].max(initial=0) for k in range(count))
    # A close rival of the last one named has as good a claim to be named.
    count += int((is_clear & (highs >= lows[count - 1]))[count:][:MOST_CAUSES].cumprod().sum())
    causes = [
        f"{results.quantity(name).words} ({size(value)}), {_direction(results, name, output)}"
        for name, value in zip(rows["parameter"][:count], sizes, strict=False)
    ]
    if is_ranked:
        return f"{reach}. It depends most on {', and then on '.join(causes)}"
    return f"{reach}. It depends most on {'; on '.join(causes)}. The sample does not settle the order"


def _sobol(results: Results, output: str, rows: pd.DataFrame) -> str:
    return _ranked(results, output, rows, "total_order", "total-order index {:.2f}".format)


def _morris(results: Results, output: str, rows: pd.DataFrame) -> str:
    return _ranked(results, output, rows, "mu_star", lambda v: f"mean effect {amount(results, output, v)}")


def _uncertainty(results: Results, output: str, rows: pd.DataFrame) -> str:
    row = rows.iloc[0]
    interval = between(results, output, row["interval_low"], row["interval_high"])
    text = f"has a mean of {amount(results, output, row['mean'])} (95% of draws: {interval})"
    if not np.isnan(row["probability_positive"]):
        text += f", and is positive in {percent(row['probability_positive'])} of them"
    if row["missing"]:
        text += f", leaving out {row['missing']:,} that have no value"
    correlations = {name: _correlation(results, name, output) for name in results.study.factors[-1].names}
    name = max(correlations, key=lambda name: abs(correlations[name]))
    if not _is_clear(results, output, correlations[name], CHANCES_IF_PICKED):
        return text
    how = f"(rank correlation {correlations[name]:+.2f}), {_direction(results, name, output)}"
    return f"{text}. It goes most closely with {results.quantity(name).words} {how}"


_BY_KIND = {"tornado": _tornado, "sobol": _sobol, "morris": _morris, "uncertainty": _uncertainty}
