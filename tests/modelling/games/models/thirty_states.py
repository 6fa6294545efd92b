"""An outbreak in ten age groups, each with its own choice: 30 states."""

from vaxsolve.modelling import DynamicGameModel, Game, Parameter

AGES = range(10)


def define(p, x, t):
    shares = {"susceptible": 0.4, "infected": 0.4, "immune": 0.2}
    start = {f"{state}_{age}": share / len(AGES) for age in AGES for state, share in shares.items()}
    game = Game(start, horizon=p.horizon)
    for age in AGES:
        susceptible, infected, immune = (f"{state}_{age}" for state in shares)
        everyone = sum(x[f"infected_{other}"] for other in AGES)
        met = p.own_age * len(AGES) * x[infected] + (1 - p.own_age) * everyone
        game.transition(susceptible, infected, 73 * met)
        game.transition(infected, immune, 36.5)
        game.cost(infected, 36.5 * (1 + p.age_gradient * age))
        game.choose_rate(f"vaccination_{age}", susceptible, immune, up_to=10, cost=0.5)
    return game


model = DynamicGameModel(
    "thirty-states",
    define=define,
    time_unit="year",
    parameters=[
        Parameter("age_gradient", 0.1, "Rise in the cost of illness with each age group"),
        Parameter("own_age", 0.3, "Contacts kept within an age group", kind="share"),
        Parameter("horizon", 1, kind="duration"),
        Parameter("epsilon", 1e-4, above=0),
    ],
)
