"""What vaxsolve uses of Snakemake and its SLURM plugin beyond their promises. An upgrade fails here first."""

import inspect
import re
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
import snakemake_executor_plugin_slurm as plugin

from vaxsolve.runs import slurm_internals
from vaxsolve.runs import snakemake_internals as internals

ROOT = Path(__file__).parents[2]
PROBE = """
import logging
from vaxsolve.runs.snakemake_internals import Snakemake

probe = Snakemake(workflow)
probe.on_start(lambda: (probe.prepare_for_jobs(), print("first handler")))
logger.addFilter(lambda record: print("reason:", getattr(record, "reason", None)) or True)

onstart:
    print("second handler")

rule all:
    output: touch("done")
"""


def test_snakemake_has_all_that_is_used_of_it(folder):
    (folder.path / "probe.smk").write_text(PROBE)
    printed = folder.snakemake("--snakefile", "probe.smk", targets=[])
    assert re.search("first handler.*second handler", printed, re.DOTALL), "`_onstart` is no longer called"
    assert "reason: Missing output" in printed, "a job's log record no longer has a `reason`"


def test_something_that_has_moved_is_named(folder):
    (folder.path / "probe.smk").write_text("del workflow._onstart\n" + PROBE)
    assert "vaxsolve uses `_onstart`" in folder.snakemake("--snakefile", "probe.smk", targets=[], code=1)


def test_every_use_of_the_workflow_is_listed():
    used = set(re.findall(r"workflow\.([\w.]+)", inspect.getsource(internals.Snakemake)))
    listed = internals.WHILE_PARSING + internals.WHILE_RUNNING
    assert {name for name in used if not any(entry.startswith(name) for entry in listed)} == set()


@pytest.mark.parametrize("package", ["snakemake", "snakemake-executor-plugin-slurm"])
def test_the_pin_allows_only_the_minor_version_that_is_tested(package):
    major, minor = map(int, version(package).split(".")[:2])
    pins = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert f"{package}>={major}.{minor},<{major}.{minor + 1}" in pins


def test_the_plugin_polls_through_the_name_that_is_patched_and_pauses_as_long_as_is_assumed():
    source = inspect.getsource(plugin.Executor.check_active_jobs)
    assert "await query_job_status(" in source
    assert f"max_sleep_time = {slurm_internals.LONGEST_PAUSE_SECONDS}" in source
