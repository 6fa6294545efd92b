"""The payments under which people who foresee the future, and the payments too, choose the optimum.

They do so if each choice gains a person just what it gains the community, G. A person's value w then follows
Bellman's equation with that gain for each choice, and the payment is G less their own gain under w. So it is
not just today's externality: it must also outbid the payments that whoever declines today can still get.
"""

from dataclasses import replace

from vaxsolve.equations.form import Equations, Reading
from vaxsolve.formulas.expression import Expr, symbol
from vaxsolve.formulas.functions import exp
from vaxsolve.formulas.symbols import TIME
from vaxsolve.games.accounts import before_transfers, felt
from vaxsolve.games.conduct import Conduct
from vaxsolve.games.population import pool, total
from vaxsolve.games.values import bellman, gain, own_costs, personal_values
from vaxsolve.language.description import GameDescription
from vaxsolve.numerics.structures import Functional


def with_subsidies(
    equations: Equations, written: GameDescription, planned: Conduct, least: Expr
) -> tuple[Equations, Expr]:
    """Also returns their discounted total. An error in what a person is paid is relative to `least`."""
    game = written.with_costs(felt)
    paid = personal_values(game, "subsidised value")
    pairs = list(zip(written.with_costs(before_transfers).choices, planned.gains, strict=True))
    drift = bellman(game, paid.values, own_costs(game), [choice.amount * social for choice, social in pairs])
    subsidies = {choice: social - gain(choice, paid.values) for choice, social in pairs}
    spending = total(subsidy * choice.amount * pool(choice) for choice, subsidy in subsidies.items())
    discounted, scale = exp(-game.discount_rate * symbol(TIME)) * spending, least * total(game.start.values())
    bill = Reading("subsidy bill", Functional.INTEGRAL, discounted, scale=scale)
    columns = {f"{equations.name}_subsidy_{choice.name}": subsidy for choice, subsidy in subsidies.items()}
    return replace(
        equations,
        rates={**equations.rates, **paid.rates(drift)},
        end={**equations.end, **paid.of(game.final_costs)},
        readings=[*equations.readings, bill],
        # A column of the author's own keeps its name.
        columns={**equations.columns, **columns, **equations.columns},
    ), bill.value
