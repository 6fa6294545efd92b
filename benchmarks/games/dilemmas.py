"""Seeded random dilemmas: games with a horizon, of kinds that can have several equilibria or local optima.

Time is in infectious periods. The ranges are those in which such effects matter. They are not tuned to what a
solver can do.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from benchmarks.games.generator import ByGroup, log_uniform, plain

FIRST_DILEMMA = 2000


@dataclass(frozen=True)
class Form:
    """What shapes a dilemma's equations. Each is compiled once."""

    groups: int = 1
    vaccine: bool = False
    # Activity is for one group only.
    level: Literal["", "activity", "treatment"] = ""


@dataclass(frozen=True, kw_only=True)
class Dilemma:
    """One game. S, I and V are shares of a group, and the rest of it is immune for good.

    Group g meets the force `transmission` × Σ contacts[g][h] × I[h], and the vaccinated `leak` times that. Of
    those who recover, the share `immunity` become immune and the others susceptible.

    A dose costs `price` + `shortage` × the number vaccinated. A susceptible pays `pressure` ×
    Σ contacts[g][h] × V[h] per unit time for not conforming.

    Activity a, from `least_level` to 1, multiplies a susceptible's force by a and by everyone's a. It costs
    the susceptible and the infected `bother` × (a − 1 − ln a). Treatment e, up to `most_level`, adds e to the
    rate of recovery, for e × (`fee` + `scarcity` × the number treated per unit time) + `bother` × e².
    """

    form: Form
    horizon: float
    transmission: float
    infectious: ByGroup
    sizes: ByGroup = (1.0,)
    contacts: tuple[ByGroup, ...] = ((1.0,),)
    # On falling ill, and then per unit time.
    illness_costs: ByGroup = (1.0,)
    sickness_cost: float = 0.0
    infected_at_horizon: float = 0.0
    susceptible_at_horizon: float = 0.0
    discount_rate: float = 0.0
    recovery: float = 1.0
    immunity: float = 1.0
    access: float = 0.0
    price: float = 0.0
    epsilon: float = 1.0
    shortage: float = 0.0
    pressure: float = 0.0
    leak: float = 0.0
    waning: float = 0.0
    least_level: float = 0.0
    most_level: float = 0.0
    bother: float = 0.0
    fee: float = 0.0
    scarcity: float = 0.0


# Seeds take these in turn: a subject, and the form in which it is drawn.
THEMES = (
    ("conformity", Form(vaccine=True)),
    ("leaky vaccine", Form(vaccine=True)),
    ("shortage", Form(vaccine=True)),
    ("conformity", Form(groups=2, vaccine=True)),
    ("leaky vaccine", Form(groups=2, vaccine=True)),
    ("two sexes", Form(groups=2, vaccine=True)),
    ("distancing", Form(level="activity")),
    ("conformity", Form(vaccine=True, level="activity")),
    ("treatment", Form(level="treatment")),
    ("treatment", Form(groups=2, level="treatment")),
    ("treatment", Form(groups=3, level="treatment")),
    ("leaky vaccine", Form(vaccine=True, level="treatment")),
)


def theme_of(seed: int) -> tuple[str, Form]:
    return THEMES[(seed - FIRST_DILEMMA) % len(THEMES)]


def draw_dilemma(seed: int) -> Dilemma:
    (subject, form), random = theme_of(seed), np.random.default_rng(seed)
    game = _SUBJECTS[subject](_outbreak(form, random), random)
    if form.vaccine:
        game = replace(game, epsilon=game.price * log_uniform(random, 0.01, 0.1))
    if form.level == "activity":
        game = replace(game, least_level=0.05, most_level=1.0, bother=log_uniform(random, 0.02, 0.5))
    if form.level == "treatment":
        game = replace(
            game,
            most_level=random.uniform(1.5, 3.5),
            bother=log_uniform(random, 0.05, 0.5),
            fee=log_uniform(random, 0.2, 1),
            scarcity=_sometimes(random, log_uniform(random, 2, 12), 0.85) * (2 if form.groups > 1 else 1),
        )
    return game


def _outbreak(form: Form, random: np.random.Generator) -> Dilemma:
    """What every subject starts from. Groups differ by between 0.1% and 10%."""
    unlike = log_uniform(random, 1e-3, 0.1)

    def alike(value: float) -> np.ndarray:
        return value * (1 + unlike * random.uniform(-1, 1, form.groups))

    sizes = alike(1)
    game = Dilemma(
        form=form,
        horizon=random.uniform(8, 20),
        transmission=log_uniform(random, 1.3, 3),
        infectious=plain(alike(log_uniform(random, 1e-3, 3e-2))),
        sizes=plain(sizes / sizes.sum()),
        illness_costs=plain(alike(1)),
        infected_at_horizon=_sometimes(random, log_uniform(random, 0.2, 3), 0.5),
        susceptible_at_horizon=_sometimes(random, log_uniform(random, 0.02, 0.2), 0.25),
        discount_rate=_sometimes(random, log_uniform(random, 0.005, 0.05), 0.5),
    )
    return _mixing(game, across=log_uniform(random, 0.01, 0.5))


def _conformity(game: Dilemma, random: np.random.Generator) -> Dilemma:
    """A dose costs about as much as holding out against everyone else for a third of the time."""
    price = random.uniform(0.5, 1.2)
    return replace(
        game,
        transmission=log_uniform(random, 1.2, 2),
        access=log_uniform(random, 0.2, 1),
        price=price,
        pressure=price / game.horizon * log_uniform(random, 1.5, 4),
        leak=_sometimes(random, random.uniform(0, 0.2), 0.3),
        shortage=_sometimes(random, price * random.uniform(0, 0.3), 0.3),
    )


def _leaky_vaccine(game: Dilemma, random: np.random.Generator) -> Dilemma:
    """Such a vaccine is worth little when the force is great, so uptake by others can add to its worth."""
    r0 = log_uniform(random, 3, 7)
    leak = min(random.uniform(0.9, 1.8) / r0, 0.5)
    # What it saves, at most, if nobody takes it: the force then adds up to about R0.
    worth = math.exp(-leak * r0) - math.exp(-r0)
    return replace(
        game,
        horizon=game.horizon * 0.6,
        transmission=r0,
        infectious=plain(np.array(game.infectious) / 10),
        access=log_uniform(random, 1, 5),
        price=worth * random.uniform(0.9, 1.8),
        leak=leak,
    )


def _shortage(game: Dilemma, random: np.random.Generator) -> Dilemma:
    price = log_uniform(random, 0.2, 1.5)
    return replace(
        game,
        access=log_uniform(random, 0.2, 3),
        price=price,
        shortage=price * log_uniform(random, 0.1, 3),
        waning=_sometimes(random, log_uniform(random, 0.01, 0.2), 0.5),
    )


def _two_sexes(game: Dilemma, random: np.random.Generator) -> Dilemma:
    """Nearly all contacts are with the other group, and recovery gives little immunity or none."""
    return replace(
        _mixing(game, across=1 - log_uniform(random, 0.005, 0.2)),
        immunity=_sometimes(random, random.uniform(0, 0.5), 0.5),
        access=log_uniform(random, 0.2, 2),
        price=log_uniform(random, 0.5, 4),
        waning=_sometimes(random, log_uniform(random, 0.01, 0.1), 0.5),
    )


def _distancing(game: Dilemma, random: np.random.Generator) -> Dilemma:
    """Illness is paid for by the day, and the horizon charges what is left of it."""
    return replace(game, illness_costs=(0.0,), sickness_cost=1.0, infected_at_horizon=random.uniform(0.5, 2))


def _treatment(game: Dilemma, random: np.random.Generator) -> Dilemma:
    """An endemic disease without immunity, in regions with little travel between them."""
    r0 = log_uniform(random, 1.5, 3)
    endemic = np.array(game.infectious) / max(game.infectious) * (1 - 1 / r0)
    return replace(
        _mixing(game, across=log_uniform(random, 1e-3, 0.05)),
        transmission=r0,
        infectious=plain(endemic * random.uniform(0.3, 1)),
        illness_costs=(0.0,) * game.form.groups,
        sickness_cost=1.0,
        immunity=0.0,
        discount_rate=log_uniform(random, 0.03, 0.2),
    )


_SUBJECTS = {
    "conformity": _conformity,
    "leaky vaccine": _leaky_vaccine,
    "shortage": _shortage,
    "two sexes": _two_sexes,
    "distancing": _distancing,
    "treatment": _treatment,
}


def _mixing(game: Dilemma, across: float) -> Dilemma:
    """The share `across` of contacts are with the other groups."""
    if (groups := game.form.groups) == 1:
        return game
    contacts = np.where(np.eye(groups, dtype=bool), 1 - across, across / (groups - 1))
    return replace(game, contacts=tuple(map(plain, contacts)))


def _sometimes(random: np.random.Generator, value: float, chance: float) -> float:
    return value if random.random() < chance else 0.0
