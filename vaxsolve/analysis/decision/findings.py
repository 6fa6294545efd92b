"""A comparison in words: which policy, at what willingness to pay, how sure, and what to find out next."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from vaxsolve.analysis.blocks import blocks
from vaxsolve.analysis.decision.frontier import EXTENDED, STRONG
from vaxsolve.analysis.decision.information import mean_error
from vaxsolve.analysis.decision.policies import Policies, Reign, contexts
from vaxsolve.analysis.decision.tables import partial_values
from vaxsolve.analysis.phrases import DIGITS, MOST_DIGITS, joined, percent, sentence
from vaxsolve.analysis.quantities import Quantity
from vaxsolve.analysis.results import Results

MOST_CONTEXTS, MOST_STEPS = 8, 6
# An estimate within this many Monte Carlo errors of 0 is not taken for more.
ERRORS = 2


def decision_findings(results: Results) -> tuple[list[str], list[str]]:
    """Those that lead, and the rest. Of several contexts, the verdict in each leads."""
    found = [(block.name, Policies(block.results)) for block in blocks(results, contexts(results))]
    if len(found) > MOST_CONTEXTS:
        return list(_tally([policies for _, policies in found])), []
    leading: list[str] = []
    further: list[str] = []
    for name, policies in found:
        opening = f"for {name}, " * bool(name)
        doubts = [text for text in (policies.unresolved, policies.gap) if text]
        verdict, *reasons = _of(policies) if policies.draws else doubts[-1:]
        leading.append(" ".join(map(sentence, [opening + verdict, *doubts * bool(policies.draws)])))
        (further if name else leading).extend(opening + text for text in reasons)
        if policies.draws and policies.comparison.cost:
            further += [opening + text for text in _rest_of_frontier(policies)]
    return leading, further


def _tally(found: list[Policies]) -> Iterator[str]:
    first = found[0]
    price = first.prices[len(first.prices) // 2]
    leaders = [(policies, policies.leaders(price)) for policies in found if policies.draws]
    winners = Counter(_quoted(p, best) if len(best) == 1 else "a tie" for p, best in leaders)
    if counts := joined(f"{label} in {count:,}" for label, count in winners.most_common()):
        yield f"{_at(first, price)}of {len(found):,} combinations, the best policy is {counts}"
    if gaps := sum(policies.missing > 0 for policies in found):
        yield f"in {gaps:,} combinations scenarios failed or have no value: see the column “missing”"


def _of(policies: Policies) -> Iterator[str]:
    """The verdict first."""
    if len(policies.prices) == 1:
        price = policies.prices[0]
        yield _choice(policies, price)
        if policies.is_sampled:
            yield _information(policies, price)
        return
    yield _by_price(policies)
    yield from _steps(policies)
    if policies.is_sampled:
        yield _hardest_choice(policies)


def _quoted(policies: Policies, which: Iterable[int], word: str = "or") -> str:
    return f" {word} ".join(f"“{policies.labels[policy]}”" for policy in which)


def _price(policies: Policies, price: float) -> str:
    """With as many digits as it takes to tell it from the ICERs and from the one price that was asked for."""
    asked = policies.prices if len(policies.prices) == 1 else ()
    others = [
        other
        for other in (*asked, *(r.low for r in policies.reigns))
        if not np.isclose(other, price, 1e-7, 0)
    ]
    for digits in range(DIGITS, MOST_DIGITS + 1):
        shown = Quantity("").show(price, digits=digits)
        if all(shown != Quantity("").show(other, digits=digits) for other in others):
            break
    return shown


def _at(policies: Policies, price: float) -> str:
    shown = Quantity("").show(price, digits=MOST_DIGITS)
    return f"at a willingness to pay of {shown}, " if policies.comparison.cost else ""


def _range(policies: Policies, reign: Reign) -> str:
    low, high = (_price(policies, end) for end in (reign.low, reign.high))
    if np.isinf(reign.high):
        return f"above {low}" if reign.low else "from 0 up"
    return f"only at {low}" if low == high else f"from {low} to {high}" if reign.low else f"below {high}"


def _by_price(policies: Policies) -> str:
    first, *others = policies.reigns
    if not others:
        return f"choose {_quoted(policies, first.policies)} at any willingness to pay"
    choices = [f"{_quoted(policies, first.policies)} at a willingness to pay {_range(policies, first)}"]
    choices += [f"{_quoted(policies, reign.policies)} {_range(policies, reign)}" for reign in others]
    return f"choose {joined(choices)}{_units(policies)}"


def _units(policies: Policies) -> str:
    """Days may be shown as years, and a share in per cent, but a price is never scaled."""
    scaled = {quantity.unit for quantity in (policies.cost, policies.benefit) if quantity.scale != 1}
    return f" (prices are in the model's own units, not {joined(sorted(scaled))})" * bool(scaled)


def _steps(policies: Policies) -> Iterator[str]:
    """What each step along the frontier costs and gains, or else what the best gains on the comparator."""
    (best, *_), *others = (reign.policies for reign in policies.reigns)
    if not others and best != policies.against:
        yield _increments(policies, best, policies.against)
    steps = [s for s in policies.standings if s.policy in {first for first, *_ in others}]
    for step in steps[:MOST_STEPS]:
        assert step.previous is not None
        error = f", Monte Carlo error {Quantity('').show(policies.icer_error(step), digits=2)}"
        text = _increments(policies, step.policy, step.previous)
        text += f" (ICER {_price(policies, policies.icer(step))}{error * policies.is_sampled})"
        gains = policies.increments(step)[1]
        is_unsure = gains.mean() < ERRORS * mean_error(gains)
        yield text + ". That gain may be chance: it would take more draws to tell" * bool(is_unsure)
    if more := len(steps[MOST_STEPS:]):
        yield f"the table of cost-effectiveness has {more:,} more such steps"


def _increments(policies: Policies, policy: int, other: int) -> str:
    parts = []
    for values, quantity, less, same, more in (
        (policies.costs, policies.cost, "costs {} less", "costs the same", "costs {} more"),
        (policies.benefits, policies.benefit, "loses {}", "gains nothing", "gains {}"),
    ):
        ours, theirs = values[:, [policy, other]].mean(axis=0)
        is_same = abs(ours - theirs) <= policies.results.noise * max(abs(ours), abs(theirs))
        words = same if is_same else more if ours > theirs else less
        parts.append(words.format(quantity.show(abs(ours - theirs), digits=DIGITS)))
    return f"against {_quoted(policies, [other])}, {_quoted(policies, [policy])} {joined(parts)}"


def _rest_of_frontier(policies: Policies) -> Iterator[str]:
    if len(policies.prices) == 1 and len(policies.labels) > 2:
        yield _by_price(policies)
        yield from _steps(policies)
    dominated = [s for s in policies.standings if s.dominance in (STRONG, EXTENDED)]
    if names := joined(f"{_quoted(policies, [s.policy])} ({s.dominance})" for s in dominated):
        yield f"these are dominated, and so never best: {names}"


def _choice(policies: Policies, price: float) -> str:
    comparison, leaders, opening = policies.comparison, policies.leaders(price), _at(policies, price)
    is_least = not comparison.cost and comparison.benefit_sign < 0
    words = "net benefit" if comparison.cost else policies.results.quantity(comparison.benefit).words
    measure = f"the {'lowest' if is_least else 'highest'} {'expected ' * policies.is_sampled}{words}"
    if len(leaders) > 1:
        return f"{opening}{_quoted(policies, leaders, 'and')} tie for {measure}"
    net, (best,), show = policies.net(price), leaders, policies.value.show
    second = next(int(k) for k in np.argsort(-net.mean(axis=0), kind="stable") if k != best)
    lead, wins = net[:, best] - net[:, second], policies.wins(price)
    margin = f"has {measure}, {show(lead.mean(), digits=DIGITS)} {'below' if is_least else 'above'} "
    margin += _quoted(policies, [second])
    if policies.is_sampled:
        error = float(mean_error(lead))
        margin += f" (Monte Carlo error {show(error, digits=2)}), and is best in "
        margin += f"{percent(wins[:, best].mean())} of draws" + ", with ties shared" * bool((wins % 1).any())
        margin += ". It would take more draws to tell the two apart" * bool(lead.mean() < ERRORS * error)
    if not comparison.cost:
        return f"{_quoted(policies, leaders)} {margin}"
    pair = (second, best) if best == policies.against else (best, policies.against)
    texts = [f"{opening}choose {_quoted(policies, leaders)}", *_holds(policies, best)]
    texts += [_increments(policies, *pair), *[f"{_quoted(policies, leaders)} {margin}"] * policies.is_sampled]
    return " ".join([f"{texts[0]}.", *map(sentence, texts[1:])])


def _holds(policies: Policies, best: int) -> Iterator[str]:
    for reign in policies.reigns:
        if best in reign.policies and len(policies.reigns) == 1:
            yield "that holds at any willingness to pay"
        elif best in reign.policies:
            yield f"that holds at any willingness to pay {_range(policies, reign)}{_units(policies)}"


def _hardest_choice(policies: Policies) -> str:
    prices = policies.prices_and_icers
    low, high = prices[[0, -1]]
    within = f"at a willingness to pay from {_price(policies, low)} to {_price(policies, high)}"
    if all(map(policies.is_information_worthless, prices)):
        return f"{within}, {_information(policies, low)}"
    price = max(prices, key=lambda price: policies.evpi(price)[0])
    chances = policies.wins(price).mean(axis=0)
    first, second = np.argsort(-chances, kind="stable")[:2]
    return (
        f"{within}, information is worth most at {_price(policies, price)}, where "
        f"{_quoted(policies, [first])} is best in {percent(chances[first])} of draws and "
        f"{_quoted(policies, [second])} in {percent(chances[second])}. There, {_information(policies, price)}"
    )


def _information(policies: Policies, price: float) -> str:
    if policies.is_information_worthless(price):
        return "no draw would change that choice, so knowing these parameters better is worth nothing to it"
    evpi, error = policies.evpi(price)
    rows = [row for row in partial_values(policies, [price]) if "evppi" in row]
    clear = sorted((r for r in rows if r["evppi"] > ERRORS * r["evppi_mc_error"]), key=lambda r: -r["evppi"])
    show = policies.value.show
    text = f"perfect information would be worth {show(evpi, digits=DIGITS)}"
    text += f" (Monte Carlo error {show(error, digits=2)})"
    if not clear:
        return text + ", but no one parameter clearly has a value by itself" * bool(rows)
    named = (
        f"{policies.results.quantity(row['parameter']).words} ({show(row['evppi'], digits=DIGITS)})"
        for row in clear[:2]
    )
    return f"{text}. It is worth most to know {', and then '.join(named)}"
