from vaxsolve.analysis import plan as analysis


# Which tables there are depends on a study's axes, so each study has a rule of its own.
for study in STUDIES.values():

    rule:
        name:
            f"tables_{study.name}"
        input:
            f"results/{study.name}/scenarios.parquet",
        output:
            analysis.table_files(study),
        log:
            f"results/{study.name}/logs/tables.log",
        conda:
            ENVIRONMENT
        params:
            study=study.name,
            digest=analysis.tables_digest(study),
        localrule: True
        shell:
            "vaxsolve tables {params.study} 2>&1 | tee {log:q}"


rule claims:
    input:
        analysis.claims_inputs(STUDIES.values()),
    output:
        "results/claims.csv",
        "results/claims.md",
    log:
        "results/_logs/claims.log",
    conda:
        ENVIRONMENT
    params:
        digest=analysis.claims_digest(STUDIES.values()),
    localrule: True
    shell:
        "vaxsolve claims 2>&1 | tee {log:q}"
