"""Seeded random vaccination games, as plain numbers. Time is in years, and illness in group 0 costs 1.

The ranges are those of ordinary epidemic models. They are not tuned to what a solver can do.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np

DAY = 1 / 365
# Each structure is compiled once, so the games share a catalogue of them.
STRUCTURE_COUNT = 72
# From this seed on, games are written with arrays and groups, and may have a series and a level of care.
FIRST_POPULATION, POPULATION_COUNT = 1000, 30
# How often a feature that the structure has is switched off by a parameter of 0.
SWITCHED_OFF = 0.15

ByGroup = tuple[float, ...]
# Who is infected at the start. Under "any" every size is a parameter; otherwise the rest are a literal 0.
Seeding = Literal["any", "infectious", "latent", "first group", "nobody"]


@dataclass(frozen=True)
class Structure:
    """What shapes a game's equations, as opposed to the numbers in them."""

    groups: int = 1
    latent: bool = False
    waning: bool = False
    births: bool = False
    seasons: bool = False
    importation: bool = False
    chooses_rate: bool = False
    chooses_share: bool = False
    endless: bool = False
    optimum: bool = False
    seeding: Seeding = "infectious"
    arrays: bool = False
    series: bool = False
    care: Literal["", "quadratic", "saturating"] = ""


@dataclass(frozen=True, kw_only=True)
class Spec:
    """One game. A feature that the structure lacks has the value 0.

    The force of infection on group g is
    transmission × (1 + amplitude × cos 2π(t − peak_season)) × Σ contacts[g][h] × I[h] / sizes[h] + imported.
    `span` is the horizon or, in an endless game, the window. Starts are shares of the group; the rest of it
    is immune. Births balance deaths in each group.

    Transmission is also multiplied by the `series` of (time, factor), linear between its points. A person's
    care u, up to `most_care`, either leaves 1 − u of the force for a cost of `care_cost` × u², or leaves
    1 / (1 + `saturation` × u) for `care_cost` × u.
    """

    structure: Structure
    span: float
    discount_rate: float
    transmission: float
    recovery: float
    price: float
    epsilon: float
    susceptible: ByGroup
    infectious: ByGroup
    exposed: ByGroup = (0.0,)
    sizes: ByGroup = (1.0,)
    illness_costs: ByGroup = (1.0,)
    contacts: tuple[ByGroup, ...] = ((1.0,),)
    onset: float = 0.0
    waning: float = 0.0
    turnover: float = 0.0
    amplitude: float = 0.0
    peak_season: float = 0.0
    imported: float = 0.0
    access: float = 0.0
    series: tuple[tuple[float, float], ...] = ((0.0, 1.0),)
    care_cost: float = 0.0
    most_care: float = 0.0
    saturation: float = 0.0

    @property
    def r0(self) -> float:
        """The contact matrix has a spectral radius of 1."""
        return self.transmission * _infectious_time(self.recovery, self.onset, self.turnover)


def draw(seed: int) -> Spec:
    structure, random = structure_of(seed), np.random.default_rng(seed)

    def feature(present: bool, value: float, needed: bool = False) -> float:
        return value if present and (random.random() > SWITCHED_OFF or needed) else 0.0

    r0, price = log_uniform(random, 0.8, 18), log_uniform(random, 0.02, 1.5)
    recovery = 1 / log_uniform(random, 4 * DAY, 60 * DAY)
    onset = feature(structure.latent, 1 / log_uniform(random, 1 * DAY, 20 * DAY), needed=True)
    turnover = feature(structure.births, log_uniform(random, 0.01, 0.04), needed=not structure.chooses_rate)
    imported = feature(
        structure.importation, log_uniform(random, 1e-7, 1e-2), needed=structure.seeding == "nobody"
    )
    exposed, infectious = _seeds(random, structure, imported)
    sizes = random.dirichlet(np.full(structure.groups, 4))
    undiscounted = not structure.endless and random.random() < 0.3
    spec = Spec(
        structure=structure,
        span=log_uniform(random, 1, 30 if structure.endless else 40),
        discount_rate=0.0 if undiscounted else random.uniform(0.03, 0.1),
        transmission=r0 / _infectious_time(recovery, onset, turnover),
        recovery=recovery,
        price=price,
        epsilon=price * log_uniform(random, 1e-3, 1e-1),
        susceptible=plain(_susceptible(random, r0, room=1 - exposed - infectious)),
        infectious=plain(infectious),
        exposed=plain(exposed),
        sizes=plain(sizes / sizes.sum()),
        illness_costs=(1.0, *(log_uniform(random, 0.3, 3) for _ in sizes[1:])),
        contacts=tuple(map(plain, _contacts(random, sizes))),
        onset=onset,
        waning=feature(structure.waning, log_uniform(random, 0.05, 2)),
        turnover=turnover,
        amplitude=feature(structure.seasons, random.uniform(0.02, 0.3)),
        peak_season=feature(structure.seasons, random.random()),
        imported=imported,
        access=feature(structure.chooses_rate, log_uniform(random, 0.1, 10), needed=True),
    )
    if structure.series:
        times = np.sort(random.uniform(-0.1, 1.1, 6)) * spec.span
        spec = replace(
            spec, series=tuple(zip(times.tolist(), random.uniform(0.6, 1.3, 6).tolist(), strict=True))
        )
    if structure.care:
        saturation = log_uniform(random, 2, 30) * (structure.care == "saturating")
        spec = replace(
            spec,
            care_cost=log_uniform(random, 0.3, 30),
            most_care=random.uniform(0.1, 0.9),
            saturation=saturation,
        )
    return spec


def structure_of(seed: int) -> Structure:
    if seed < FIRST_POPULATION:
        return structures()[seed % STRUCTURE_COUNT]
    return populations()[(seed - FIRST_POPULATION) % POPULATION_COUNT]


@cache
def populations() -> tuple[Structure, ...]:
    """The first structures again, with what real populations add. In one of five, care is the only choice."""
    catalogue = []
    for k, structure in enumerate(structures()[:POPULATION_COUNT]):
        care: Any = ("quadratic", "saturating", "quadratic", "", "saturating")[k % 5]
        structure = replace(
            structure, arrays=True, series=k % 3 != 1, care=care, groups=structure.groups + k % 2
        )
        catalogue.append(
            replace(structure, chooses_rate=False, chooses_share=False) if k % 10 in (2, 4) else structure
        )
    return tuple(catalogue)


@cache
def structures() -> tuple[Structure, ...]:
    """Each feature is dealt out in fixed proportions, independently of the others."""
    random = np.random.default_rng(0)

    def dealt(*options: Any) -> list[Any]:
        return [options[k % len(options)] for k in random.permutation(STRUCTURE_COUNT)]

    columns = {
        "groups": dealt(1, 1, 2, 3),
        "latent": dealt(True, False),
        "waning": dealt(True, False),
        "births": dealt(True, False, False),
        "seasons": dealt(True, False, False),
        "importation": dealt(True, False, False),
        "endless": dealt(True, False),
        "optimum": dealt(True, False, False, False),
    }
    catalogue = []
    for row, choice in enumerate(dealt("rate", "rate", "share", "both")):
        features = {name: column[row] for name, column in columns.items()}
        features |= {"chooses_rate": choice != "share", "chooses_share": choice != "rate"}
        features["births"] |= features["chooses_share"]
        seedings: list[Any] = ["any", "infectious"] + ["latent"] * features["latent"]
        seedings += ["first group"] * (features["groups"] > 1) + ["nobody"] * features["importation"]
        catalogue.append(Structure(**features, seeding=seedings[random.integers(len(seedings))]))
    return tuple(catalogue)


def _infectious_time(recovery: float, onset: float, turnover: float) -> float:
    """The time for which someone just infected can expect to be infectious."""
    return (onset / (onset + turnover) if onset else 1) / (recovery + turnover)


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def plain(values: np.ndarray) -> ByGroup:
    return tuple(values.tolist())


def _seeds(random: np.random.Generator, structure: Structure, imported: float) -> np.ndarray:
    """The exposed and the infectious share of each group."""
    seeded = np.zeros((2, structure.groups))
    match structure.seeding:
        case "infectious":
            seeded[1] = 1
        case "latent":
            seeded[0] = 1
        case "first group":
            seeded[1, 0] = 1
        case "any" if not imported or random.random() > SWITCHED_OFF:
            stages = [[0, 1], [1, 0], [1, 1]][random.integers(3) if structure.latent else 0]
            seeded[:, : 1 if random.random() < 0.3 else None] = np.c_[stages]
    return seeded * log_uniform(random, 1e-6, 1e-2)


def _susceptible(random: np.random.Generator, r0: float, room: np.ndarray) -> np.ndarray:
    """From a fifth of the epidemic threshold to everyone, as with a new disease."""
    if random.random() < 0.15:
        # Not quite everyone, lest rounding leave a negative number of immune.
        return room * (1 - 1e-12)
    typical = log_uniform(random, 0.2, r0) / r0
    return np.minimum(typical * random.uniform(0.8, 1.2, len(room)), 0.99 * room)


def _contacts(random: np.random.Generator, sizes: np.ndarray) -> np.ndarray:
    """Preferred mixing: a share of contacts stays within the group, and the rest go by activity."""
    activity, within = np.exp(random.uniform(-0.7, 0.7, len(sizes))), random.uniform(0, 0.9)
    mixing = within * np.eye(len(sizes)) + (1 - within) * activity * sizes / (activity @ sizes)
    contacts = activity[:, None] * mixing
    return contacts / np.abs(np.linalg.eigvals(contacts)).max()
