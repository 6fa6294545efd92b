"""Bauch & Earn's game with two groups, who differ in the vaccine's risk and in their contacts."""

from vaxsolve.modelling import Game, Output, Parameter, SteadyGameModel


def define(p, x, t):
    sizes = {"eager": 1 - p.wary_share, "wary": p.wary_share}
    contacts = {"eager": 1, "wary": p.wary_contacts}
    start = {f"{group}_{state}": sizes[group] * (state == "s") for group in sizes for state in "sir"}
    game = Game(start)
    force = p.reproduction * (1 + p.turnover) * (x.eager_i + x.wary_i)
    for group, size in sizes.items():
        s, i, r = (f"{group}_{state}" for state in "sir")
        birth = game.birth(s, p.turnover * size)
        game.death([s, i, r], p.turnover)
        game.transition(s, i, contacts[group] * force, cost=1)
        game.transition(i, r, 1)
        game.choose_share(f"{group}_uptake", birth, r, cost=p[f"{group}_risk"])
    game.output(Output("wary_loss"), game.value("wary_s"))
    return game


model = SteadyGameModel(
    "two-groups",
    define=define,
    parameters=[
        Parameter("reproduction", 5),
        Parameter("eager_risk", 0.1),
        Parameter("wary_risk", 0.4),
        Parameter("wary_share", 0.5),
        Parameter("wary_contacts", 1),
        Parameter("turnover", 0.01),
    ],
)
