"""The built-in `mandate` as a Game that starts at rest, so that no steady state is worked out by hand."""

from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter, where

SPREAD, RECOVERY, EFFICACY, ILLNESS, DISCOUNT, DEATHS, AGE = 2.8, 0.2, 0.97, 7, 8.1e-5, 3.42e-5, 420


def define(p, x, t):
    shares = {"eager": 1 - p.reluctant_share, "reluctant": p.reluctant_share}
    start = {f"{name}_{age}": 0.03 * share for name, share in shares.items() for age in ("infant", "older")}
    start |= {"ill_infant": 0, "ill_older": 1e-5, "immune_infant": 0, "immune_older": 0.94}
    game = Game(start, at_rest=True, discount_rate=DISCOUNT, window=p.delay + 50 * 365, population=p.people)
    ill = x.ill_infant + x.ill_older
    for name, share in shares.items():
        infant, older, cost = f"{name}_infant", f"{name}_older", p[f"{name}_cost"]
        game.birth(infant, share * DEATHS / (1 + DEATHS * AGE))
        game.transition(infant, "ill_infant", SPREAD * ill, cost=ILLNESS)
        game.transition(older, "ill_older", SPREAD * ill, cost=ILLNESS)
        dose = {"immune_older": EFFICACY, older: 1 - EFFICACY}
        offer = game.transition(infant, older, where(t < p.delay, 1 / AGE, 0))
        game.choose_share(f"{name}_uptake", offer, dose, cost=cost)
        game.transition(infant, dose, where(t < p.delay, 0, 1 / AGE), cost=cost)
    for state in "ill", "immune":
        game.transition(f"{state}_infant", f"{state}_older", 1 / AGE)
    for age in "infant", "older":
        game.transition(f"ill_{age}", f"immune_{age}", RECOVERY)
    game.death(["eager_older", "reluctant_older", "ill_older", "immune_older"], DEATHS)
    game.output(Output("peak_prevalence"), lambda path: path.maximum(ill).value)
    game.output(Output("elimination_time"), lambda path: path.first_fall(ill - 1 / 6e7))
    game.output(Output("risk_at_announcement"), lambda path: path.at(game.value("reluctant_older"), 0))
    return game


model = DynamicGameModel(
    "mandate-at-rest",
    time_unit="day",
    define=define,
    optimum=False,
    unique=True,
    parameters=[
        Parameter("delay", 730, kind="duration"),
        Parameter("reluctant_share", 0.04),
        Parameter("eager_cost", 1.02e-3),
        Parameter("reluctant_cost", 9.41e-3),
        Parameter("people", 6e7),
        Parameter("epsilon", 1e-5),
    ],
)
