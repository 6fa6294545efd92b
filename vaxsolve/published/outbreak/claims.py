"""The figures of Doncel, Gast & Gaujal for their SIR vaccination game."""

from vaxsolve.analysis.claim import ABOVE, Claim, Reads, within

DEFAULTS = [Reads("outbreak")]
EULER = "The published figure comes from Euler steps; ours is the limit in continuous time."

CLAIMS = [
    Claim(
        "The epidemic costs 0.68249 a head at equilibrium",
        reads=DEFAULTS,
        published=0.68249,
        compute=lambda outbreak: outbreak.one().equilibrium_cost,
        shown="{:.6f}",
        rule=within(0.0005),
        note=EULER,
    ),
    Claim(
        "It costs 0.68183 a head at the community's optimum",
        reads=DEFAULTS,
        published=0.68183,
        compute=lambda outbreak: outbreak.one().optimal_cost,
        shown="{:.6f}",
        rule=within(0.0005),
        note=EULER,
    ),
    Claim(
        "The equilibrium costs more than the optimum: the price of anarchy exceeds 1",
        reads=DEFAULTS,
        published=1,
        compute=lambda outbreak: outbreak.one().price_of_anarchy,
        shown="{:.5f}",
        rule=ABOVE,
    ),
]
