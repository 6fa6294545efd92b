# Which tables there are depends on a study's axes, so each study has a rule of its own.
for study in RUN.studies:

    rule:
        name:
            f"tables_{study}"
        input:
            f"results/{study}/scenarios.parquet",
        output:
            [
                report(file, category=study, subcategory="Tables", labels={"table": Path(file).stem})
                for file in RUN.table_files(study, ".csv")
            ],
            RUN.table_files(study, ".md"),
            RUN.table_files(study, ".json"),
        log:
            f"results/{study}/logs/tables.log",
        conda:
            RUN.environment
        params:
            study=study,
            digest=RUN.tables_digest(study),
        localrule: True
        shell:
            "vaxsolve tables {params.study} 2>&1 | tee {log:q}"


rule claims:
    input:
        RUN.claims_inputs(),
    output:
        report("results/claims.csv", category="Published claims"),
        "results/claims.md",
    log:
        "results/_logs/claims.log",
    conda:
        RUN.environment
    params:
        digest=RUN.claims_digest(),
    localrule: True
    shell:
        "vaxsolve claims 2>&1 | tee {log:q}"
