"""Shared fixtures: a folder in which the real Snakemake runs a toy model, and studies solved without it."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pyarrow.parquet as pq
import pytest
import yaml

from tests.fixtures.preloaded import PreloadedSnakemake
from vaxsolve.store.layout import RESULTS, solved_marker, store_folder

pytest_plugins = ["tests.fixtures.labels", "tests.fixtures.settings"]

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent

# Beside those that ask for Snakemake's folder, `make test-quick` leaves out the tests whose ids hold these.
SLOW = (
    "tests/benchmarks/",
    "tests/published/",
    "tests/models/test_independent.py",
    "tests/test_python_safety.py",
    "::test_the_examples_run",
    "::test_a_wide_sample_is_solved",
    "::test_a_scare_among_forward_looking_people",
    "::test_an_edit_to_any_module_that_a_solve_runs",
    "::test_only_the_scenarios_that_exceed_every_limit",
)
# `make test` leaves out these, and those marked `extra`.
EXTRA = ("::test_right_values_are_accepted[comeback]",)

# Where SLURM is installed but not running, each start of Snakemake would wait 9 s for its controller.
os.environ["SLURM_CONF"] = os.devnull


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Runs before `-m` selects, so that these tests need no mark of their own."""
    for item in items:
        if "folder" in item.fixturenames or any(part in item.nodeid for part in SLOW):
            item.add_marker(pytest.mark.slow)
        if any(part in item.nodeid for part in EXTRA):
            item.add_marker(pytest.mark.extra)


class WorkflowFolder:
    def __init__(self, path):
        self.path = path
        self.results = path / "results"
        self.variables = {}
        self.started = []
        self._solves_seen = 0
        (path / "config").mkdir(parents=True)
        for name in "Snakefile", "workflow", "profiles":
            (path / name).symlink_to(ROOT / name)
        shutil.copy(ROOT / "slurm", path / "slurm", follow_symlinks=False)
        shutil.copy(ROOT / "tests" / "runs" / "toy.py", path / "toy.py")

    def configure(self, settings=None, file="config/config.yaml", **studies):
        """Each study is a list of values of x for the toy model, or else its settings."""
        written = {
            name: {"model": "toy.py", **(study if isinstance(study, dict) else {"grid": {"x": list(study)}})}
            for name, study in studies.items()
        }
        (self.path / file).write_text(
            yaml.safe_dump({**(settings or {}), "studies": written}, sort_keys=False)
        )
        self.targets = [f"results/{name}/scenarios.parquet" for name in studies]

    def start(self, *options, targets=None):
        """Start Snakemake on the studies' scenario tables."""
        targets = self.targets if targets is None else targets
        command, settings = [BIN / "snakemake", *targets, *options], self._process_settings
        with (printed := self.path / "printed.txt").open("w") as log:
            if self.variables:
                process = subprocess.Popen(command, stdout=log, stderr=log, **settings)
            else:
                process = PreloadedSnakemake(command, printed, settings["cwd"], settings["env"])
        self.started.append(process)
        return process

    def finish(self, process, code=0):
        process.wait(timeout=600)
        printed = (self.path / "printed.txt").read_text()
        assert process.returncode == code, printed
        return printed

    def snakemake(self, *options, targets=None, code=0):
        return self.finish(self.start(*options, targets=targets), code)

    def vaxsolve(self, *arguments, code=0):
        done = subprocess.run(
            [BIN / "vaxsolve", *arguments], capture_output=True, text=True, **self._process_settings
        )
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout + done.stderr

    def plan(self):
        """Begin a run in this process, from inside the folder: see the fixture `here`."""
        from vaxsolve.runs.plan import make_plan
        from vaxsolve.study.config import read_config

        plan = make_plan(read_config("config/config.yaml", store=store_folder(RESULTS)), RESULTS)
        plan.begin(plan.awaited, RESULTS)
        return plan

    def run(self):
        """Do in this process what Snakemake's jobs would, in a hundredth of the time. Gives the plan."""
        from vaxsolve.runs.collect import collect
        from vaxsolve.runs.job import solve_batch
        from vaxsolve.runs.snapshot import running_study

        plan = self.plan()
        for study, batch in plan.batches:
            solve_batch(study, batch, 1, RESULTS, print)
        for name in plan.awaited:
            solved_marker(RESULTS, name).touch()
            collect(running_study(name), RESULTS)
        return plan

    def kill(self, process):
        """End a Snakemake and its local jobs as a power cut would."""
        family = psutil.Process(process.pid)
        for member in [family, *family.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()

    def hanging_jobs(self, count=1):
        """Wait until the toy model has hung `count` times, and give each one's process and SLURM job."""
        file = self.path / "hanging.txt"
        self.wait_until(lambda: file.exists() and file.read_text().count("\n") >= count)
        return [line.split() for line in file.read_text().splitlines()]

    def wait_until_saved(self, count):
        self.wait_until(lambda: sum(pq.read_metadata(part).num_rows for part in self.parts()) >= count)

    def wait_until(self, happened):
        """While the last process to be started runs."""
        deadline = time.monotonic() + 300
        while not happened():
            running = self.started[-1].poll() is None and time.monotonic() < deadline
            assert running, (self.path / "printed.txt").read_text()
            time.sleep(0.1)

    def new_solves(self):
        """The values of x that the toy model has solved since this was last asked, by its own count."""
        log = self.path / "solves.txt"
        solves = [float(word) for word in log.read_text().split()] if log.exists() else []
        new, self._solves_seen = solves[self._solves_seen :], len(solves)
        return sorted(new)

    def table(self, study, name="scenarios"):
        return pq.read_table(self.results / study / f"{name}.parquet").to_pydict()

    def parts(self):
        return sorted(self.results.glob("_store/*/*.parquet"))

    @property
    def _process_settings(self):
        # Without the environment's own folder on the PATH, as when it has not been activated.
        variables = os.environ | self.variables
        folders = [folder for folder in variables["PATH"].split(os.pathsep) if Path(folder) != BIN]
        return {
            "cwd": self.path,
            "env": variables | {"PATH": os.pathsep.join(folders)},
            "stdin": subprocess.DEVNULL,
        }


@pytest.fixture
def folder(tmp_path):
    made = WorkflowFolder(tmp_path / "my studies")
    yield made
    for process in made.started:
        if process.poll() is None:
            made.kill(process)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """The same folder as the working one, for what needs no Snakemake."""
    made = WorkflowFolder(tmp_path / "my studies")
    monkeypatch.chdir(made.path)
    return made


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """Solves the studies in a config's text without Snakemake, with their tables. `files` go beside it."""
    from vaxsolve.analysis.results import Results
    from vaxsolve.analysis.study_tables import write_tables
    from vaxsolve.published.answers import answers
    from vaxsolve.study.config import read_config

    def solve(config, files=None):
        folder = tmp_path_factory.mktemp("solved")
        for name, text in {"config.yaml": config, **(files or {})}.items():
            (folder / name).write_text(text, encoding="utf-8")
        results = {}
        for name, study in read_config(folder / "config.yaml").studies.items():
            target = folder / "results" / name
            target.mkdir(parents=True)
            rows = study.rows(np.arange(study.size))
            scenarios, paths = study.solve(rows)
            pq.write_table(study.as_asked(scenarios, rows), target / "scenarios.parquet")
            if paths is not None:
                pq.write_table(paths, target / "paths.parquet")
            results[name] = Results(study, target)
            write_tables(results[name], answers(results[name]))
        return results

    return solve


@pytest.fixture(scope="session")
def toy_study(solved):
    """The results of one study of tests/analysis/toy.py, given its other keys in YAML's one-line form."""
    toy = (Path(__file__).parent / "analysis" / "toy.py").read_text()

    def solve(keys, files=None):
        return solved(f"studies: {{toy: {{model: toy.py, {keys}}}}}", {"toy.py": toy, **(files or {})})["toy"]

    return solve
