rule report:
    input:
        rules.claims.output,
        RUN.report_inputs(),
    output:
        "results/report.html",
    log:
        "results/_logs/report.log",
    conda:
        RUN.environment
    params:
        digest=RUN.report_digest(),
    localrule: True
    message:
        "Gathering the tables and figures into {output}"
    shell:
        "vaxsolve report 2>&1 | tee {log:q}"
