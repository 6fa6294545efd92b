from vaxsolve.analysis.plan import read_files
from vaxsolve.figures.plan import plan_all_figures

FIGURES = with_exit(plan_all_figures, STUDIES, CONFIG_FILE)


rule figure:
    input:
        lambda wildcards: read_files(STUDIES[wildcards.study]),
    output:
        multiext("results/{study}/figures/{figure}", ".png", ".pdf"),
    log:
        "results/{study}/logs/figure_{figure}.log",
    conda:
        ENVIRONMENT
    params:
        digest=lambda wildcards: FIGURES[wildcards.study][wildcards.figure].digest(STUDIES[wildcards.study]),
    localrule: True
    shell:
        "vaxsolve figure {wildcards.study} {wildcards.figure} 2>&1 | tee {log:q}"
