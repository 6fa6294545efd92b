import hashlib
from decimal import Decimal

import numpy as np
import pytest

import vaxsolve
from vaxsolve import InputError
from vaxsolve.inputs.parameters import complete
from vaxsolve.modelling import ClosedFormModel, Output, Parameter
from vaxsolve.results.identity import scenario_keys


@pytest.mark.parametrize(
    ("name", "spelling", "value"),
    [
        ("delay", "6 months", 182.5),
        ("delay", "2y", 730),
        ("delay", " 1.5  Years ", 547.5),
        ("delay", "1/2 year", 182.5),
        ("delay", "3 weeks", 21),
        ("delay", np.int64(7), 7),
        ("birth_rate", "0.0365/year", 1e-4),
        ("birth_rate", "3.65% per year", 1e-4),
        ("birth_rate", "1e-5", 1e-5),
        ("share", "7%", 0.07),
        ("share", "0.7 %", 0.007),
        ("share", np.float32(0.04), 0.04),
        ("cost", "1/600", 1 / 600),
        ("cost", "−3", -3),
        ("foresight", "Adaptive", "adaptive"),
    ],
)
def test_a_spelling_gives_exactly_its_value_in_base_units(toy, name, spelling, value):
    assert vaxsolve.solve(toy, **{name: spelling}).parameters[name] == value


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("delay", "4%", "must be a duration"),
        ("delay", "6m", "must be a duration"),
        ("delay", "0.03/year", "must be a duration"),
        ("delay", "-1 day", "at least 0"),
        ("birth_rate", "2 years", "must be a rate"),
        ("birth_rate", "3%", "must be a rate"),
        ("birth_rate", 0, "above 0"),
        ("birth_rate", "1e-999", "above 0"),
        ("share", 4, 'write "4%"'),
        ("share", "4 days", "must be a share"),
        *[("cost", bad, "finite number") for bad in (np.nan, np.inf, "nan", "inf", "1e999", True, np.True_)],
        *[("cost", bad, "finite number") for bad in ("1/0", "", None, [1], "1,5", "1e99999999999", 10**400)],
        ("foresight", "adaptve", 'Did you mean "adaptive"'),
        ("foresight", 1, "Choose from: full, adaptive"),
        ("shares", 0.1, 'toy has no parameter "shares". Did you mean "share"?'),
        ("cost", 100, r"below ceiling \(here second_cost is 100, ceiling is 100\)"),
        ("tolerance", 0, "tolerance must be from"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(toy, name, value, message):
    with pytest.raises(InputError, match=message):
        vaxsolve.solve(toy, **{name: value})


def waiting_model(time_unit):
    parameters = [Parameter("wait", 1, kind="duration"), Parameter("speed", 1, kind="rate")]
    return ClosedFormModel(
        "m",
        compute=lambda p: {"y": p.wait},
        parameters=parameters,
        outputs=[Output("y")],
        time_unit=time_unit,
    )


def test_base_units_are_the_models_own():
    solution = vaxsolve.solve(waiting_model("year"), wait="6 months", speed="2/day")
    assert solution.parameters == {"wait": 0.5, "speed": 730}
    with pytest.raises(InputError, match="no fixed unit of time"):
        vaxsolve.solve(waiting_model(None), wait="6 months")


def test_a_follower_takes_its_leaders_value_unless_it_is_given(toy):
    assert vaxsolve.solve(toy, cost=5).outputs["total"] == 10
    assert vaxsolve.solve(toy, cost=5, second_cost=1).outputs["total"] == 6
    assert vaxsolve.solve(toy).parameters["resident"] is None


@pytest.mark.parametrize(
    "spellings",
    [
        [{"delay": value} for value in (365, 365.0, "1 year", "12 months", "3.65e2")],
        [{"share": value} for value in (0.3, "30%", 0.1 + 0.2, "3/10")],
        [{"cost": value} for value in (0, -0.0, "-0")],
        [{"cost": value} for value in (1, 1 - 2**-53, 1 + 2**-52)],
        [{"birth_rate": value} for value in ("0.03/year", 0.03 / 365, "8.21917808219178E-05")],
        [{}, {"share": "4%"}, {"second_cost": 2}, {"resident": None}, {"foresight": "full"}],
    ],
)
def test_respellings_are_one_scenario(toy, spellings):
    assert len({vaxsolve.solve(toy, **spelling).scenario_id for spelling in spellings}) == 1


def test_different_scenarios_have_different_ids(toy):
    settings = [
        {},
        {"cost": -2},
        {"cost": 20},
        {"cost": 2 + 1e-11},
        {"resident": 0},
        {"foresight": "adaptive"},
    ]
    settings += [{"cost": 1, "second_cost": 3}, {"cost": 3, "second_cost": 1}]
    assert len({vaxsolve.solve(toy, **setting).scenario_id for setting in settings}) == len(settings)


def id_by_hand(model_name, values):
    """The stored format's definition, in Python's own integers and decimals."""

    def scramble(word):
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        return word ^ word >> 31

    halves = [0, 0]
    for name, value in values.items():
        digits, exponent = f"{abs(Decimal(value)):.12e}".split("e")
        code = int(digits.replace(".", "")) | (int(exponent) + 307) << 48 | (value < 0) << 62
        key = hashlib.sha256(f"{model_name}\0{name}".encode()).digest()
        for half in (0, 1):
            first, second = (int.from_bytes(key[at : at + 8]) for at in (8 * half, 16 + 8 * half))
            halves[half] += scramble((scramble(code ^ first) + second) % 2**64)
    return "".join(f"{scramble(half % 2**64):016x}" for half in halves)


def test_ids_are_those_of_the_stored_format():
    values = {"wait": 182.5, "speed": -1 / 600}
    found = vaxsolve.solve(waiting_model("day"), **values).scenario_id
    assert found == id_by_hand("m", values) == "e31018628fb8902d34a56012bae0985e"


def test_ids_on_a_regular_grid_look_random(toy):
    first, second = np.divmod(np.arange(100_000.0), 400)
    keys = scenario_keys(toy, complete(toy, {"delay": first, "ceiling": second}, len(first)))
    assert len(np.unique(keys.view(">u8"))) == 2 * len(keys)
    bits = np.unpackbits(keys.view(np.uint8).reshape(-1, 16), axis=1)
    # Six standard errors of a fair coin.
    assert np.abs((bits[1:] ^ bits[:-1]).mean(axis=0) - 0.5).max() < 0.01
