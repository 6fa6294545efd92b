"""A comparison in words: which policy, how sure, and what to find out next."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from vaxsolve.analysis.blocks import blocks
from vaxsolve.analysis.decision.frontier import EXTENDED, STRONG
from vaxsolve.analysis.decision.information import mean_error
from vaxsolve.analysis.decision.policies import Policies, contexts
from vaxsolve.analysis.decision.tables import partial_values
from vaxsolve.analysis.phrases import DIGITS, joined, percent
from vaxsolve.analysis.quantities import Quantity
from vaxsolve.analysis.results import Results

MOST_CONTEXTS = 3
# An estimate within this many Monte Carlo errors of 0 is not taken for more.
ERRORS = 2


def decision_findings(results: Results) -> Iterator[str]:
    found = [(block.name, Policies(block.results)) for block in blocks(results, contexts(results))]
    if len(found) <= MOST_CONTEXTS:
        for name, policies in found:
            yield from (f"for {name}: {text}" if name else text for text in _of(policies))
        return
    first = found[0][1]
    price = first.prices[len(first.prices) // 2]
    winners = Counter(_quoted(p, p.best(price)) for _, p in found if p.draws)
    if counts := joined(f"{label} in {count:,}" for label, count in winners.most_common()):
        yield f"{_at(first, price)}of {len(found):,} combinations, the best policy is {counts}"
    if gaps := sum(policies.missing > 0 for _, policies in found):
        yield f"in {gaps:,} combinations scenarios failed or have no value: see the column “missing”"


def _of(policies: Policies) -> Iterator[str]:
    if policies.draws:
        prices = policies.prices
        if len(prices) > 1:
            yield _by_price(policies)
        if policies.comparison.cost:
            yield _frontier(policies)
        # Where information is worth most, the choice is hardest.
        worth = [policies.evpi(price)[0] for price in prices]
        price = prices[np.argmax(worth) if max(worth) > 0 else len(prices) // 2]
        yield _choice(policies, price)
        if policies.is_sampled:
            yield _information(policies, price)
    if policies.unresolved:
        yield policies.unresolved
    if policies.gap:
        yield policies.gap


def _quoted(policies: Policies, policy: int) -> str:
    return f"“{policies.labels[policy]}”"


def _plain(value: float) -> str:
    return Quantity("").show(value, digits=DIGITS)


def _at(policies: Policies, price: float) -> str:
    return f"at a willingness to pay of {_plain(price)}, " if policies.comparison.cost else ""


def _by_price(policies: Policies) -> str:
    runs = [(best, list(run)) for best, run in groupby(policies.prices, policies.best)]
    spans = (
        _quoted(policies, best)
        + (f" from {_plain(run[0])} to {_plain(run[-1])}" if len(run) > 1 else f" at {_plain(run[0])}")
        for best, run in runs
    )
    return f"by willingness to pay, the policy to choose is {joined(spans)}"


def _frontier(policies: Policies) -> str:
    efficient = [
        _quoted(policies, s.policy) + ("" if s.previous is None else f" (ICER {_plain(policies.icer(s))})")
        for s in policies.standings
        if not s.dominance
    ]
    dominated = [
        f"{_quoted(policies, s.policy)} ({s.dominance})"
        for s in policies.standings
        if s.dominance in (STRONG, EXTENDED)
    ]
    return f"the efficient frontier has {joined(efficient)}" + f". Dominated: {joined(dominated)}" * bool(
        dominated
    )


def _choice(policies: Policies, price: float) -> str:
    net, best = policies.net(price), policies.best(price)
    second = next(int(k) for k in np.argsort(-net.mean(axis=0), kind="stable") if k != best)
    lead, wins = net[:, best] - net[:, second], policies.wins(price)
    chosen, rival, error = _quoted(policies, best), _quoted(policies, second), float(mean_error(lead))
    measure = "expected " * policies.is_sampled + policies.value.words
    if (wins[:, best] == wins[:, second]).all():
        return f"{_at(policies, price)}{chosen} and {rival} tie for the highest {measure}"
    show = policies.value.show
    text = f"{_at(policies, price)}{chosen} has the highest {measure}, {show(lead.mean(), digits=DIGITS)} "
    if not policies.is_sampled:
        return f"{text}above {rival}"
    text += f"above {rival} (Monte Carlo error {show(error, digits=2)}), and is best in "
    text += f"{percent(wins[:, best].mean())} of draws"
    text += ", with ties shared" * bool((wins % 1).any())
    return text + ". It would take more draws to tell the two apart" * bool(lead.mean() < ERRORS * error)


def _information(policies: Policies, price: float) -> str:
    evpi = policies.evpi(price)[0]
    if (policies.wins(price)[:, policies.best(price)] > 0).all():
        return "no draw would change that choice, so knowing these parameters better is worth nothing to it"
    rows = [row for row in partial_values(policies, [price]) if "evppi" in row]
    clear = sorted((r for r in rows if r["evppi"] > ERRORS * r["evppi_mc_error"]), key=lambda r: -r["evppi"])
    text = f"perfect information would be worth {policies.value.show(evpi, digits=DIGITS)}"
    if not clear:
        return text + ", but no one parameter clearly has a value by itself" * bool(rows)
    named = (
        f"{policies.results.quantity(row['parameter']).words} "
        f"({policies.value.show(row['evppi'], digits=DIGITS)})"
        for row in clear[:2]
    )
    return f"{text}. It is worth most to know {', and then '.join(named)}"
