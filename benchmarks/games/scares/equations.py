"""A scare's equations, written out by hand. Arrays are [group] or [group, time]."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from benchmarks.games.scares.generator import Scare


class Policy(NamedTuple):
    """The extent of vaccination, which is the same at birth and later since so is its gain, and care."""

    extent: np.ndarray
    care: np.ndarray


class Equations:
    """`people` is S, ln I, V and R. Values are those of S and V: nothing more befalls the infected."""

    def __init__(self, scare: Scare) -> None:
        self.scare, self.sizes, self.illness = scare, scare.sizes[:, None], scare.illness[:, None]
        self.access, self.offered = scare.access * scare.form.campaign, float(scare.form.at_birth)
        self.births = scare.turnover * self.sizes

    def hazard(self, infectious):
        return (
            self.scare.transmission * (self.scare.contacts @ (infectious / self.sizes)) + self.scare.imported
        )

    def fear(self, t):
        return self.scare.fear * np.exp(-t / self.scare.fading)

    def felt_price(self, t, is_paid):
        return self.scare.price + self.fear(t) - self.scare.subsidy * is_paid

    def best_care(self, hazard, loss):
        return np.clip(hazard * loss / (2 * self.scare.bother), 0, 1) * self.scare.form.care

    def doses(self, people, policy: Policy):
        return policy.extent * (self.offered * self.births + self.access * people[0])

    def cases(self, people, policy: Policy):
        return (1 - policy.care) * self.hazard(np.exp(people[1])) * people[0]

    def population(self, people, policy: Policy):
        s, (susceptible, logarithm, vaccinated, recovered) = self.scare, people
        cases, doses = self.cases(people, policy), self.doses(people, policy)
        return np.array(
            [
                self.births + s.waning * vaccinated - cases - doses - s.turnover * susceptible,
                cases * np.exp(-logarithm) - s.recovery - s.turnover,
                doses - (s.waning + s.turnover) * vaccinated,
                s.recovery * np.exp(logarithm) - s.turnover * recovered,
            ]
        )

    def parts(self, t, is_paid, people, policy: Policy) -> dict[str, np.ndarray]:
        s, doses = self.scare, self.doses(people, policy)
        return {
            "care": s.bother * policy.care**2 * people[0],
            "illness": self.illness * self.cases(people, policy),
            "hospital": s.hospital * s.recovery * np.exp(people[1]),
            "doses": s.price * doses,
            "fear": self.fear(t) * doses,
            "subsidy": -s.subsidy * is_paid * doses,
        }

    def bellman(self, values, hazard, policy: Policy, gain, discount_rate):
        """−dv/dt for a person who follows the policy, and gains so much from a dose."""
        s, (susceptible, vaccinated), loss = self.scare, values, discount_rate + self.scare.turnover
        risk = (1 - policy.care) * hazard * (self.illness - susceptible) + s.bother * policy.care**2
        return np.array(
            [
                risk - self.access * policy.extent * gain - loss * susceptible,
                s.waning * (susceptible - vaccinated) - loss * vaccinated,
            ]
        )

    def selfish(self, values, hazard, price) -> tuple[Policy, np.ndarray]:
        gain = values[0] - values[1] - price
        return Policy(
            expit(gain / self.scare.epsilon), self.best_care(hazard, self.illness - values[0])
        ), gain

    def myopic(self, hazard, price, discount_rate) -> tuple[Policy, np.ndarray]:
        """By regula falsi (the Illinois method) on the value of a susceptible, which fixes all the rest."""
        s = self.scare
        kept = s.waning / (s.waning + discount_rate + s.turnover)

        def excess(value):
            values = value, kept * value
            return self.bellman(values, hazard, *self.selfish(values, hazard, price), discount_rate)[0]

        a, b = -10 * (self.illness + abs(price)) + 0 * hazard, 10 * (self.illness + abs(price)) + 0 * hazard
        at_a, at_b = excess(a), excess(b)
        for _ in range(200):
            if (abs(at_b) <= 1e-14 * (1 + hazard)).all():
                return self.selfish((b, kept * b), hazard, price)
            c = b - at_b * (b - a) / np.where(at_b == at_a, 1, at_b - at_a)
            at_c = excess(c)
            crossed = at_c * at_b < 0
            a, at_a, b, at_b = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2), c, at_c
        raise ArithmeticError("the myopic values were not found")

    def planned(self, people, prices) -> tuple[Policy, np.ndarray]:
        """`prices` are the costates of S, I and V."""
        gain, loss = prices[0] - prices[2] - self.scare.price, self.illness + prices[1] - prices[0]
        return Policy(
            expit(gain / self.scare.epsilon), self.best_care(self.hazard(np.exp(people[1])), loss)
        ), gain

    def costates(self, people, prices, policy: Policy, gain):
        """−dλ/dt for S, I, V and R. Where births replace deaths, each person also brings newborns."""
        s, loss, care = self.scare, self.illness + prices[1] - prices[0], policy.care
        spread = s.transmission * (s.contacts.T @ ((1 - care) * people[0] * loss)) / self.sizes
        newborn = s.form.closed * s.turnover * (prices[0] - self.offered * policy.extent * gain)
        susceptible = (1 - care) * self.hazard(np.exp(people[1])) * loss + s.bother * care**2
        own = [
            susceptible - self.access * policy.extent * gain,
            spread + s.recovery * (s.hospital + prices[3] - prices[1]),
            s.waning * (prices[0] - prices[2]),
            0 * newborn,
        ]
        return np.array(own) + newborn - (s.discount_rate + s.turnover) * prices

    def reproduction_number(self, susceptible, care):
        """For one time."""
        s = self.scare
        new = ((1 - care) * susceptible) * s.transmission * s.contacts / s.sizes
        return max(abs(np.linalg.eigvals(new))) / (s.recovery + s.turnover)
