rule figure:
    input:
        RUN.figure_inputs,
    output:
        report(
            "results/{study}/figures/{figure}.png",
            caption="../report/figure.rst",
            category="{study}",
            subcategory="Figures",
            labels={"figure": "{figure}"},
        ),
        "results/{study}/figures/{figure}.pdf",
    log:
        "results/{study}/logs/figure_{figure}.log",
    conda:
        RUN.environment
    params:
        digest=RUN.figure_digest,
        caption=RUN.figure_caption,
    localrule: True
    shell:
        "vaxsolve figure {wildcards.study} {wildcards.figure} 2>&1 | tee {log:q}"
