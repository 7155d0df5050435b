EXPERIMENT = f"{ROOT}/experiments/{{experiment}}"


rule experiment:
    input:
        facts=for_each_studied(f"{ROOT}/data/{{dataset}}/facts.json"),
        scores=for_each_studied(f"{ROOT}/scores/{{dataset}}.json"),
        templates=templates("experiment"),
    output:
        scores=f"{EXPERIMENT}/scores.csv",
        tables=multiext(f"{EXPERIMENT}/tables/summary", ".csv", ".md", ".tex"),
        figures=[
            f"{EXPERIMENT}/figures/{name}.{suffix}"
            for name in ("scores", "entities")
            for suffix in ("png", "pdf")
        ],
        page=report(
            f"{EXPERIMENT}/report.html", category="Experiments", labels={"experiment": "{experiment}"}
        ),
    log:
        f"{ROOT}/logs/experiment/{{experiment}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=800,
        runtime=10,
    params:
        run=lambda wildcards: plan.study(designs(wildcards)),
        seeds=lambda wildcards: plan.seeds(designs(wildcards)),
        models=lambda wildcards: {
            label: (fit.name, fit.others)
            for label, fit in plan.experiments[wildcards.experiment].models.items()
        },
        code=code_digest("bayeslink.paper.experiments.results"),
    script:
        "../scripts/experiment.py"
