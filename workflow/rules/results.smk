TABLE_NAMES = [table.name for table in TABLES]


rule gather:
    """All that the tables and figures need, in one small file."""
    input:
        facts=for_each_studied(f"{ROOT}/data/{{dataset}}/facts.json"),
        scores=for_each_studied(f"{ROOT}/scores/{{dataset}}.json"),
    output:
        scores=f"{STUDY}/scores.json",
    log:
        f"{STUDY}/logs/gather.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=600,
        runtime=10,
    params:
        run=lambda wildcards: plan.study(plan.grid),
        seeds=lambda wildcards: plan.seeds(plan.grid),
        code=code_digest("bayeslink.paper.study"),
    script:
        "../scripts/gather.py"


rule tables:
    input:
        **STUDY_INPUTS,
    output:
        tables=report(
            expand(
                f"{STUDY}/tables/{{name}}.csv", name=TABLE_NAMES + ["replication", "claims"] * plan.paper
            ),
            category="Tables",
        ),
        typeset=expand(f"{STUDY}/tables/{{name}}.{{suffix}}", name=TABLE_NAMES, suffix=["md", "tex"]),
    log:
        f"{STUDY}/logs/tables.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=600,
        runtime=10,
    params:
        code=code_digest("bayeslink.paper.tables"),
    script:
        "../scripts/tables.py"


rule figure:
    input:
        **STUDY_INPUTS,
    output:
        png=report(f"{STUDY}/figures/{{name}}.png", category="Figures", labels={"figure": "{name}"}),
        pdf=f"{STUDY}/figures/{{name}}.pdf",
    log:
        f"{STUDY}/logs/figure/{{name}}.log",
    wildcard_constraints:
        name="[^/]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=800,
        runtime=10,
    params:
        code=code_digest("bayeslink.paper.figures.papers"),
    script:
        "../scripts/figure.py"


rule chain_plots:
    input:
        posteriors=posteriors_to_plot,
    output:
        folder=directory(f"{ROOT}/figures/chains/{{dataset}}"),
    log:
        f"{ROOT}/logs/chain_plots/{{dataset}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=800,
        runtime=10,
    params:
        code=code_digest("bayeslink.paper.figures.chains"),
    script:
        "../scripts/chain_plots.py"


rule replication_report:
    input:
        **STUDY_INPUTS,
        tables=rules.tables.output,
        figures=figures_to_draw,
        captions=expand(
            str(HOME / "workflow/report/{name}.rst"), name=sorted({figure.kind for figure in FIGURES})
        ),
        chain_plots=for_each_studied(f"{ROOT}/figures/chains/{{dataset}}"),
        templates=templates("replication"),
    output:
        page=report(f"{STUDY}/report.html", category="Replication"),
    log:
        f"{STUDY}/logs/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code_digest("bayeslink.paper.report"),
    script:
        "../scripts/report.py"
