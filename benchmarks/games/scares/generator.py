"""Draws an endemic disease, a behaviour, a scare and a subsidy from a seed, without vaxsolve."""

from dataclasses import dataclass

import numpy as np

BEHAVIOURS = ("forward_looking", "myopic", "imitation", "fixed")


@dataclass(frozen=True)
class Form:
    """What changes the equations, and so has to be compiled."""

    groups: int
    # The choices: a share at birth, a rate of vaccination, and a level of care.
    at_birth: bool
    campaign: bool
    care: bool
    at_rest: bool
    endless: bool
    # Whether births only replace deaths, so that the start sets the population's size.
    closed: bool
    optimum: bool


FORMS = [
    Form(
        1, at_birth=True, campaign=False, care=False, at_rest=True, endless=True, closed=False, optimum=False
    ),
    Form(
        1, at_birth=False, campaign=True, care=False, at_rest=False, endless=False, closed=True, optimum=True
    ),
    Form(1, at_birth=True, campaign=True, care=True, at_rest=True, endless=False, closed=True, optimum=True),
    Form(
        2, at_birth=True, campaign=True, care=False, at_rest=True, endless=False, closed=False, optimum=True
    ),
    Form(
        2, at_birth=False, campaign=True, care=True, at_rest=False, endless=True, closed=True, optimum=False
    ),
    Form(
        1, at_birth=False, campaign=False, care=True, at_rest=True, endless=False, closed=False, optimum=False
    ),
]


@dataclass(frozen=True)
class Scare:
    form: Form
    behaviour: str
    imitation_rate: float
    planning_horizon: float | None
    sizes: np.ndarray
    contacts: np.ndarray
    illness: np.ndarray
    transmission: float
    imported: float
    recovery: float
    turnover: float
    waning: float
    access: float
    discount_rate: float
    span: float
    infectious: float
    price: float
    hospital: float
    bother: float
    fear: float
    fading: float
    subsidy: float
    delay: float
    people: float
    epsilon: float


def draw_scare(seed: int) -> Scare:
    random, form = np.random.default_rng([21, seed]), FORMS[seed // len(BEHAVIOURS) % len(FORMS)]

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    contacts = random.uniform(0.2, 1, (form.groups, form.groups))
    recovery, turnover, waning = between(2, 12), between(0.03, 0.3), between(0.02, 0.5)
    discount_rate, span, r0 = between(0.12, 0.3), between(8, 25), between(1.3, 8)
    # A price near what a dose saves where nobody has one, so that some take it and some do not.
    force, loss = turnover * (r0 - 1), turnover + discount_rate
    price = random.uniform(0.4, 1.1) * force / (force + loss) * loss / (loss + waning)
    return Scare(
        form,
        BEHAVIOURS[seed % len(BEHAVIOURS)],
        imitation_rate=between(0.2, 10) / price,
        planning_horizon=between(1, 30) if random.random() < 0.5 else None,
        sizes=random.uniform(0.3, 2, form.groups),
        contacts=contacts / max(abs(np.linalg.eigvals(contacts))),
        illness=random.uniform(0.7, 2, form.groups),
        transmission=r0 * (recovery + turnover),
        imported=between(1e-5, 1e-2),
        recovery=recovery,
        turnover=turnover,
        waning=waning,
        # With quicker access the myopic rule has several solutions, which this checker does not blend.
        access=between(0.5, 9) * (discount_rate + turnover + waning),
        discount_rate=discount_rate,
        span=span,
        infectious=between(1e-4, 2e-2),
        price=price,
        hospital=between(0.1, 2),
        bother=between(0.2, 3),
        fear=between(0.3, 4) * price,
        fading=between(1, 8),
        subsidy=random.uniform(-0.5, 0.9) * price,
        delay=random.uniform(0, span / 2) * (random.random() < 0.7),
        people=between(1e2, 1e7),
        epsilon=between(0.03, 0.3) * price,
    )
