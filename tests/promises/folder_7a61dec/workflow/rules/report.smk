from vaxsolve.analysis.plan import read_files, table_files
from vaxsolve.figures.plan import report_digest


rule report:
    input:
        rules.claims.output,
        [file for study in STUDIES.values() for file in (*read_files(study), *table_files(study))],
        [
            expand(rules.figure.output, study=name, figure=list(figures))
            for name, figures in FIGURES.items()
        ],
    output:
        "results/report.html",
    log:
        "results/_logs/report.log",
    conda:
        ENVIRONMENT
    params:
        digest=report_digest(STUDIES.values(), FIGURES),
    localrule: True
    message:
        "Gathering the tables and figures into {output}"
    shell:
        "vaxsolve report 2>&1 | tee {log:q}"
