# A solver job writes to the store, which Snakemake does not manage: it would delete a failed job's saved rows.
# vaxsolve adds its input: a fit's chains, each a job of this rule, or the fit that a study draws from.
rule solve:
    output:
        temp(touch("results/_runs/{study}/batches/{batch}.done")),
    log:
        "results/{study}/logs/solve/{batch}.log",
    conda:
        RUN.environment
    threads: RUN.threads
    resources:
        mem_mb=lambda wildcards, attempt: 2000 * attempt,
        runtime=RUN.minutes,
    shell:
        "vaxsolve run-batch {wildcards.study} {wildcards.batch} --threads {threads} 2>&1 | tee {log:q}"


# Batches differ from run to run. This rule stands between them and the tables, and exists only for studies
# with work to do, so that Snakemake does not take a finished study's empty list of batches for a change.
rule solved:
    input:
        RUN.awaited_batches,
    output:
        touch("results/_runs/{study}/solved"),
    wildcard_constraints:
        study=RUN.unfinished,
    localrule: True


rule collect:
    input:
        "results/_runs/{study}/solved",
    output:
        "results/{study}/scenarios.parquet",
    log:
        "results/{study}/logs/collect.log",
    wildcard_constraints:
        study=RUN.named(paths=False),
    conda:
        RUN.environment
    localrule: True
    shell:
        "vaxsolve collect {wildcards.study} 2>&1 | tee {log:q}"


use rule collect as collect_with_paths with:
    output:
        "results/{study}/scenarios.parquet",
        "results/{study}/paths.parquet",
    wildcard_constraints:
        study=RUN.named(paths=True),
