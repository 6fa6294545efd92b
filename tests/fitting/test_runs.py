"""A fit as the jobs of a run."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vaxsolve
from vaxsolve.fitting import scenario, target
from vaxsolve.runs.collect import collect
from vaxsolve.runs.job import solve_batch
from vaxsolve.runs.snapshot import running_study
from vaxsolve.store.layout import RESULTS

FIT = {
    "data": {"file": "seen.csv", "time": "t"},
    "observe": {"y": {"path": "line", "error": "normal", "sd": 0.3}},
    "vary": {"b": [-10, 10]},
    "samples": 1000,
}
STUDIES = {
    "decided": {
        "model": "curves.py",
        "cases": [{"label": "wait"}, {"label": "act", "effort": 1}],
        "uncertainty": {"from": "fitted", "where": {"a": 2}, "samples": 200},
        "compare": {"benefit": "gain"},
        "figures": ["differences"],
    },
    "fitted": {
        "model": "curves.py",
        "set": {"price": 0.5},
        "grid": {"a": [3, 2]},
        "fit": FIT,
        "figures": ["fit"],
    },
}


def prepare(folder, line, **studies):
    shutil.copy(Path(__file__).with_name("curves.py"), folder.path)
    line.to_csv(folder.path / "seen.csv", index=False)
    folder.configure(**studies)


def test_one_run_of_the_first_releases_rules_leads_from_data_to_a_decision(folder, line, repository):
    released = repository / "tests/promises/folder_7a61dec"
    for name in "Snakefile", "workflow":
        (folder.path / name).unlink()
        (folder.path / name).symlink_to(released / name)
    prepare(folder, line, **STUDIES)
    folder.snakemake(targets=[])

    logs = {log.stem.partition("-")[2] for log in folder.results.glob("fitted/logs/solve/*.log")}
    assert logs == {"", "modes", "chain1", "chain2", "chain3", "chain4"}
    estimates = pd.read_csv(folder.results / "fitted/tables/fit.csv")
    assert estimates.best.tolist() == pytest.approx([line.t @ (line.y - a) / 204 for a in (3, 2)], abs=1e-5)
    posterior = pd.read_parquet(folder.results / "fitted/posterior.parquet")
    rows = vaxsolve.load("decided", folder.results)
    assert set(rows.b) <= set(posterior.b[posterior.a == 2]) and set(
        zip(rows.a, rows.price, strict=True)
    ) == {(2, 0.5)}
    report = (folder.results / "report.html").read_text().replace("&#34;", '"')
    assert "The data are fitted best by a 2" in report
    assert 'The draws are of b, from the posterior of "fitted" (a: 2)' in report
    assert "y is normal with mean line and standard deviation 0.3" in report and "uniform(low -10" in report
    assert "Nothing to be done" in folder.snakemake("--dry-run", targets=[])


def test_a_killed_chain_goes_on_from_its_last_save_to_the_same_draws(here, line, fit, monkeypatch):
    prepare(here, line, fitted={"model": "curves.py", "set": {"a": 2}, "fit": FIT})
    whole = fit(FIT["vary"], a=2, samples=1000)
    ((_, batch),) = here.plan().batches
    predict, solves, killed_after = target.Target.predict, [], -1

    def counted(self, points):
        if len(solves) == killed_after:
            raise KeyboardInterrupt
        solves.append(len(points))
        return predict(self, points)

    monkeypatch.setattr(scenario, "SAVE_SECONDS", 0)
    monkeypatch.setattr(target.Target, "predict", counted)
    solve_batch("fitted", f"{batch}-modes", 1, RESULTS, print)
    for killed_after in len(solves) + 5, len(solves) + 20:  # noqa: B007
        with pytest.raises(KeyboardInterrupt):
            solve_batch("fitted", f"{batch}-chain2", 1, RESULTS, print)
    killed_after = -1
    solve_batch("fitted", batch, 1, RESULTS, print)
    collect(running_study("fitted"), RESULTS)

    draws = pd.read_parquet("results/fitted/posterior.parquet")
    assert np.array_equal(draws.b, whole.posterior.b)
    assert sum(solves) == pytest.approx(whole.ranking.solves[0], abs=50)  # Half a step at each kill.
    assert not list(RESULTS.glob("_runs/fitted/checkpoints"))
