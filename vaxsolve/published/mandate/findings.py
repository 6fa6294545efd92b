"""What the default studies of `mandate` find."""

import numpy as np

from vaxsolve.analysis.claim import ANY, SMALL, Answer, Reads, Span
from vaxsolve.analysis.phrases import amount, between, change, course, span
from vaxsolve.analysis.quantities import DAYS_A_YEAR as YEAR
from vaxsolve.analysis.results import Results
from vaxsolve.published.mandate.claims import DELAYS, by_delay


def _everyone(notice: Results) -> str:
    return (
        f"the gain of everyone, born or yet to be, {course(notice, 'total_gain', 'delay')}; comparing steady "
        f"states alone gives {span(notice, 'steady_state_gain')}"
    )


def _winners_and_losers(notice: Results) -> str:
    delays, best = notice.values("delay"), by_delay(notice, "gain_reluctant")
    worst = np.minimum(by_delay(notice, "worst_gain_eager"), by_delay(notice, "worst_gain_reluctant"))
    winners = (
        f"reluctant families' infants do best with about {delays[best.argmax()] / YEAR:.1f} years' notice "
        f"({amount(notice, 'gain_reluctant', best.max())} each)"
    )
    # A loss that is slight beside the largest would be true to the digit, and misleading.
    losing = worst < SMALL * worst.min()
    if worst.min() >= 0:
        return f"{winners}, and no cohort loses"
    return (
        f"{winners}; some cohorts lose more than slightly from about {delays[losing][0] / YEAR:.1f} years "
        f"on, by up to {amount(notice, 'worst_gain_eager', -worst.min())} each"
    )


def _shares(shares: Results) -> str:
    return (
        f"with 2 years' notice, peak prevalence {course(shares, 'peak_prevalence', 'reluctant_share')}, and "
        f"the total gain {course(shares, 'total_gain', 'reluctant_share').partition(' as ')[0]}"
    )


def _smoothing(smoothing: Results) -> str:
    grid = smoothing.grid("epsilon", "delay", "total_gain")
    changes = grid.values / grid.values[:, :1] - 1
    moved = (np.abs(changes) >= SMALL).any(axis=0)
    last = grid.x[moved.argmax() - 1] if moved.any() else grid.x[-1]
    beyond = (
        f"; at {amount(smoothing, 'epsilon', grid.x[-1])} it changes by {changes[:, -1].min():+.0%} to "
        f"{changes[:, -1].max():+.0%}, according to the delay"
    )
    return (
        f"at every delay the total gain changes by under {SMALL:.0%} for the values of ε tried from "
        f"{between(smoothing, 'epsilon', grid.x[0], last)}{beyond * bool(moved.any())}"
    )


def _importation(importation: Results) -> str:
    closed, open_ = (
        importation.one(imported_risk=risk) for risk in importation.values("imported_risk")[[0, -1]]
    )
    return (
        f"with 6 months' notice, the total gain {course(importation, 'total_gain', 'imported_risk')}; the "
        "yearly number of cases that the mandate leaves "
        + change(
            importation, "long_run_yearly_cases", closed.long_run_yearly_cases, open_.long_run_yearly_cases
        )
    )


ANSWERS = [
    Answer(DELAYS, _everyone),
    Answer(DELAYS, _winners_and_losers),
    Answer(Reads("shares", delay=2 * YEAR, reluctant_share=ANY, reluctant_cost=ANY), _shares),
    Answer(Reads("smoothing", delay=ANY, epsilon=Span(1e-7, 1e-2, 6)), _smoothing),
    Answer(Reads("importation", delay=YEAR / 2, imported_risk=ANY), _importation),
]
