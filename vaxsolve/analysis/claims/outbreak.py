"""The figures of Doncel, Gast & Gaujal for their SIR vaccination game."""

from vaxsolve.analysis.claims._claim import Claim, Reads, within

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
        "The equilibrium costs 0.00066 a head more than the optimum",
        reads=DEFAULTS,
        published=0.00066,
        compute=lambda outbreak: outbreak.one().equilibrium_cost - outbreak.one().optimal_cost,
        shown="{:.6f}",
        rule=within(0.1),
        note=EULER,
    ),
]
