"""Solves the studies in config/config.yaml, and makes their tables, figures and report in results/."""

from snakemake.utils import min_version

from vaxsolve.study.runs.workflow import Run, shorten_reason, with_exit

min_version("9.27")

RUN = with_exit(Run, workflow)
STUDIES = RUN.studies
CONFIG_FILE = RUN.config_file
ENVIRONMENT = f"{workflow.basedir}/workflow/envs/python.yaml"


rule all:
    input:
        "results/report.html",
    localrule: True


include: "workflow/rules/solve.smk"


if not RUN.is_solver_job:

    include: "workflow/rules/analysis.smk"
    include: "workflow/rules/figures.smk"
    include: "workflow/rules/report.smk"


logger.addFilter(shorten_reason)
for line in RUN.warnings:
    logger.warning(line)


onstart:
    RUN.begin()
