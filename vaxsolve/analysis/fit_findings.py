"""A fitted study in words: the best scenario, its estimates, how well it fits, and what to doubt."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from vaxsolve.analysis.fits import (
    INTERVAL,
    Comparand,
    FittedScenario,
    fit_of,
    fitted_scenarios,
    parameter_quantity,
    rankings,
)
from vaxsolve.analysis.phrases import DIGITS, joined, sentence
from vaxsolve.analysis.results import Results
from vaxsolve.fitting.record import CONVERGED, UNCONVERGED

MOST_DATASETS, MOST_RIVALS, MOST_NOTES = 3, 3, 6
# By the usual rule of thumb, the data do not tell apart two models whose AICs are this close.
CLOSE_AIC = 2
# A sign of misfit is named if chance would give it less often than this.
SURPRISE = 0.01


def fit_findings(results: Results) -> Iterator[str]:
    ranked = [[each for each in ranking if each.record] for ranking in rankings(fitted_scenarios(results))]
    ranked = list(filter(None, ranked))
    if len(ranked) > MOST_DATASETS:
        yield _over_datasets(results, [ranking[0] for ranking in ranked])
        return
    for best, *rivals in ranked:
        if rivals:
            yield _contest(best, rivals)
        yield f"for {best.name}, " * bool(best.name) + _estimates(results, best)
        yield f"for {best.name}, " * bool(best.name) + _goodness(best)


def fit_caveats(results: Results) -> list[str]:
    """Each scenario's note, the gravest first."""
    noted = [each for each in fitted_scenarios(results) if each.record and each.note]
    noted.sort(key=lambda each: (each.status != UNCONVERGED, each.status == CONVERGED))
    texts = [
        f"The fit{f' for {each.name}' * bool(each.name)} has the status {each.status}. {each.note}"
        for each in noted
    ]
    if more := noted[MOST_NOTES:]:
        grave = sum(each.status == UNCONVERGED for each in more)
        texts[MOST_NOTES:] = [
            f"{len(more):,} more fits have a note, {grave:,} of them unconverged: see fit_ranking.csv"
        ]
    return list(map(sentence, texts))


def brief_fit_caveats(results: Results) -> list[str]:
    """Several notes would bury the finding, so they are only counted, unless a fit cannot be used."""
    notes, fits = fit_caveats(results), [each for each in fitted_scenarios(results) if each.record]
    counts = Counter(each.status for each in fits if each.note)
    if len(notes) < 2 or counts[UNCONVERGED]:
        return notes
    statuses = joined(f"{count:,} {status}" for status, count in counts.items())
    return [
        f"Of the {len(fits):,} fits, {counts.total():,} have a note that should be read first ({statuses})."
    ]


def _contest(best: FittedScenario, rivals: list[FittedScenario]) -> str:
    gaps = [f"by {each.aic - best.aic:,.1f} for {each.name}" for each in rivals[:MOST_RIVALS]]
    if more := len(rivals[MOST_RIVALS:]):
        gaps.append(f"by more for {more:,} other{'s' * (more > 1)}")
    if rivals[0].aic - best.aic < CLOSE_AIC:
        close = f"the data hardly tell {best.name} from {rivals[0].name}"
        return f"{close}. The first has the lowest AIC, which is higher {joined(gaps)}"
    return f"the data are fitted best by {best.name}: the AIC is higher {joined(gaps)}"


def _estimates(results: Results, scenario: FittedScenario) -> str:
    fit, record, parts = fit_of(results), scenario.record, []
    assert record
    for k, name in enumerate(fit.priors):
        quantity = parameter_quantity(results, name)
        text = f"{quantity.words} {quantity.show(record.best[k], digits=DIGITS)}"
        if fit.samples:
            low, high = (
                quantity.show(end, digits=DIGITS) for end in np.quantile(record.draws[..., k], INTERVAL)
            )
            text += f" ({'95% interval ' * (not k)}{low.removesuffix(f' {quantity.unit}')} to {high})"
        parts.append(text)
    return f"the best fit has {joined(parts)}"


def _goodness(scenario: FittedScenario) -> str:
    comparands = list(scenario.comparands())
    inside = sum(int((~_is_outside(each)).sum()) for each in comparands)
    text = f"{inside:,} of the {scenario.dataset.size:,} observed values lie in the 95% predictive band"
    signs = [
        f"{sign} in {each.series.measure.header}" for each in comparands for sign in _signs_of_misfit(each)
    ]
    if not signs:
        return f"{text}, and the residuals show no clear pattern"
    return (
        f"{text}. The model does not fit well: {joined(signs)}. So the intervals are likely to be too narrow"
    )


def _is_outside(each: Comparand) -> np.ndarray:
    return (each.observed < each.band_low) | (each.observed > each.band_high)


def _signs_of_misfit(each: Comparand) -> Iterator[str]:
    from scipy.stats import binom, norm

    count, residuals = len(each.observed), each.residuals
    if binom.sf(_is_outside(each).sum() - 1, count, 0.05) < SURPRISE:
        yield "too many values lie outside the band"
    # Not centred, so that a steady bias counts too. By chance its variance is about 1 / count.
    following = residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300)
    if norm.sf(following * np.sqrt(count)) < SURPRISE and abs(residuals).max() > 1:
        yield f"residuals run together (autocorrelation {following:.2f})"


def _over_datasets(results: Results, bests: list[FittedScenario]) -> str:
    parts = []
    for k, name in enumerate(fit_of(results).priors):
        quantity, values = (
            parameter_quantity(results, name),
            [each.record.best[k] for each in bests if each.record],
        )
        low, high = (quantity.show(end, digits=DIGITS) for end in (min(values), max(values)))
        parts.append(f"{quantity.words} from {low} to {high}")
    poor = sum(any(any(_signs_of_misfit(each)) for each in best.comparands()) for best in bests)
    ranges = f"the best fits to {len(bests):,} data sets have {joined(parts)}"
    return f"{ranges}. The residuals show misfit in {poor:,} of them"
