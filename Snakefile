"""Solves the studies in config/config.yaml, and makes their tables, figures and report in results/."""

from snakemake.utils import min_version

from vaxsolve.workflow import load

min_version("9.27")

RUN = load(workflow, config)


rule all:
    input:
        "results/report.html",
    localrule: True


include: "workflow/rules/solve.smk"


if not RUN.is_solver_job:

    include: "workflow/rules/analysis.smk"
    include: "workflow/rules/figures.smk"
    include: "workflow/rules/report.smk"
