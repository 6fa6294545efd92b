"""All that the Snakefile, its rules and the SLURM profile import.

A folder made by `vaxsolve init` keeps its own copy of those, so a name here may be added but never lost.
Every cluster job imports this, so it must not load pandas, matplotlib, SciPy or numba.
"""

import re
from collections.abc import Mapping
from typing import Any

from vaxsolve.analysis import plan as analysis
from vaxsolve.errors import InputError
from vaxsolve.figures.plan import plan_all_figures
from vaxsolve.report.plan import report_digest
from vaxsolve.runs.run import Run, with_exit
from vaxsolve.runs.slurm_internals import status_command
from vaxsolve.runs.snakemake_internals import start_log

__all__ = ["load", "status_command"]

# Snakemake parses a module again for each `use rule`.
_loaded: dict[int, tuple[Any, "Workflow"]] = {}


class Workflow(Run):
    """Each rule's files, and a digest of the code that it depends on, which Snakemake cannot see."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        super().__init__(workflow, config)
        self._figures = plan_all_figures(self.studies, self.config_file)
        # Snakemake looks for wildcards in this path, the folder's name included.
        self.environment = re.sub(
            "[{}]", r"\g<0>\g<0>", f"{self._snakemake.snakefile_folder}/workflow/envs/python.yaml"
        )
        self._snakemake.on_start(self.begin)
        start_log(self.warnings)

    def table_files(self, study: str, suffix: str) -> list[str]:
        return [file for file in analysis.table_files(self.studies[study]) if file.endswith(suffix)]

    def tables_digest(self, study: str) -> str:
        return analysis.tables_digest(self.studies[study])

    def claims_inputs(self) -> list[str]:
        return analysis.claims_inputs(self.studies.values())

    def claims_digest(self) -> str:
        return analysis.claims_digest(self.studies.values())

    def figure_inputs(self, wildcards: Any) -> list[str]:
        return analysis.read_files(self.studies[wildcards.study])

    def figure_digest(self, wildcards: Any) -> str:
        return self._figures[wildcards.study][wildcards.figure].digest(self.studies[wildcards.study])

    def figure_caption(self, wildcards: Any) -> str:
        """As reStructuredText, in which nothing is markup."""
        return re.sub(r"([^\w\s]|_)", r"\\\1", self._figures[wildcards.study][wildcards.figure].caption)

    def report_inputs(self) -> list[str]:
        files = []
        for name, study in self.studies.items():
            files += [*analysis.read_files(study), *analysis.table_files(study)]
            files += [
                f"results/{name}/figures/{f}.{kind}" for f in self._figures[name] for kind in ("png", "pdf")
            ]
        return files

    def report_digest(self) -> str:
        return report_digest(self.studies.values(), self._figures)


def load(workflow: Any, config: Mapping[str, Any]) -> Workflow:
    """Takes a Snakefile's two variables of these names. Bad input ends Snakemake with one line."""
    return with_exit(_load, workflow, config)


def _load(workflow: Any, config: Mapping[str, Any]) -> Workflow:
    if id(workflow) not in _loaded:
        _loaded[id(workflow)] = config, Workflow(workflow, config)
    if _loaded[id(workflow)][0] != config:
        raise InputError(
            "vaxsolve is imported as two modules with different configs. List all studies in one."
        )
    return _loaded[id(workflow)][1]
