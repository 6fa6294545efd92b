"""The key to a game's diagram."""

from vaxsolve.modelling import DynamicGameModel, Game, Parameter, external, perceived, transfer
from vaxsolve.modelling.backend import flow_chart_of


def define(p, x, t):
    game = Game({"S": 0.99, "I": 0.01, "R": 0}, horizon=10)
    game.transition("S", "I", 2 * x.I, cost={"illness": 1, "care": external(p.bill)})
    game.transition("I", "R", 1, cost=p.bill + external(2))
    game.cost("I", {"worry": perceived(p.fear)})
    dose = {"doses": p.price + transfer(-p.subsidy), "fear": perceived(p.fear)}
    game.choose_rate("vaccination", "S", "R", up_to=1, cost=dose)
    return game


def test_a_cost_is_shown_in_its_named_parts_with_who_bears_each():
    parameters = [Parameter(name, 0.1, above=0) for name in ("bill", "fear", "price", "subsidy", "epsilon")]
    chart = flow_chart_of(DynamicGameModel("flu", define=define, parameters=parameters))
    assert [flow.cost for flow in chart.flows] == [
        "illness: 1; care: external(bill)",
        "bill + external(2)",
        "doses: price + transfer(−subsidy); fear: perceived(fear)",
    ]
    assert chart.costs == {"I": "worry: perceived(fear)"}
