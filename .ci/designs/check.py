"""Checks the results of designs.yaml against the answers for y = 4 a + 3 b."""

import subprocess

import pandas as pd
from numpy.testing import assert_allclose

from vaxsolve import load


def table(study, name):
    rows = pd.read_csv(f"results/{study}/tables/{name}.csv")
    return rows[rows.output == "y"] if "output" in rows else rows


def by_parameter(study, name):
    return table(study, name).set_index("parameter").reindex(["a", "b", "idle"])


assert_allclose(load("grid").y, [0, 3, 4, 7, 8, 11])
assert load("table")[["place", "y"]].to_numpy().tolist() == [["North", 11], ["Côte", 15]]
assert_allclose(load("calibrate").a, 2, rtol=1e-5)
assert_allclose(load("together")[["a", "b"]], [[2.3, 1]], rtol=1e-5)
assert_allclose(load("threshold").a, 2.5, rtol=1e-5)
assert_allclose(load("optimise").a, 0.3, rtol=1e-3)
assert_allclose(by_parameter("tornado", "tornado").high[:2], [7.4, 7.3])
assert_allclose(by_parameter("morris", "morris").mu, [4, 3, 0], atol=1e-9)
assert_allclose(by_parameter("sobol", "sobol").total_order, [16 / 25, 9 / 25, 0], atol=0.01)
assert_allclose(load("decision").y.mean(), 3.5, atol=0.01)
assert table("decision", "decision").probability_best.tolist() == [0, 1]
# As the first release stored it.
assert_allclose(load("game").risk_at_announcement, 0.00225182, rtol=1e-5)
assert_allclose(load("game", paths=True).risk[0], 0.00225182, rtol=1e-5)
fitted = table("fitted", "fit")
assert_allclose(fitted.best, 2, rtol=1e-3)
assert_allclose(fitted.sd, 0.1 / (1 + 4 + 9) ** 0.5, rtol=0.2)

for source, target in ("places.csv", "places.xlsx"), ("places.xlsx", "places.parquet"):
    subprocess.run(["vaxsolve", "batch", "linear.py", source, "--out", target], check=True)
assert pd.read_parquet("places.parquet").y.tolist() == [11, 15]
print("Every design gives its known answer.")
