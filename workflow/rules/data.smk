checkpoint download:
    """The data file is no declared output, since there may be none. Which jobs follow depends on it."""
    output:
        outcome=f"{ROOT}/downloads/{{dataset}}.txt",
    log:
        f"{ROOT}/logs/download/{{dataset}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 0
    params:
        settings=lambda wildcards: plan.supply.downloads[wildcards.dataset].model_dump(
            include={"path", "download"}
        ),
        run=time.time(),  # So that the next run tries again.
    script:
        "../scripts/download.py"


rule simulate:
    input:
        variants=name_variant_files,
    output:
        table=f"{ROOT}/{MADE_FOLDER}/{{dataset}}.csv",
    log:
        f"{ROOT}/logs/simulate/{{dataset}}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=lambda wildcards: plan.simulation(wildcards.dataset),
        code=code_digest("bayeslink.simulate.households", "bayeslink.simulate.survey", within=("simulate",)),
    script:
        "../scripts/simulate.py"


rule prepare:
    input:
        files_to_prepare,
    output:
        records=f"{ROOT}/data/{{dataset}}/records.npz",
        truth=f"{ROOT}/data/{{dataset}}/truth.npy",
        whole_truth=f"{ROOT}/data/{{dataset}}/whole_truth.npy",
        facts=f"{ROOT}/data/{{dataset}}/facts.json",
    log:
        f"{ROOT}/logs/prepare/{{dataset}}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, 100),
        runtime=10,
    params:
        settings=lambda wildcards: plan.data_settings(wildcards.dataset),
        code=code_digest("bayeslink.paper.datasets", within=("reading", "tables", "values", "columns")),
    script:
        "../scripts/prepare.py"


rule neighbours:
    """On one thread: on two cores, a job with two would wait for the last fit of another data set."""
    input:
        records=rules.prepare.output.records,
    output:
        distances=f"{ROOT}/data/{{dataset}}/neighbours.npz",
    log:
        f"{ROOT}/logs/neighbours/{{dataset}}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1000, 1000),
        runtime=30,
    params:
        settings=lambda wildcards: plan.data_settings(wildcards.dataset),
        code=distance_code,
    script:
        "../scripts/measure.py"


rule comparisons:
    input:
        records=rules.prepare.output.records,
    output:
        distances=f"{ROOT}/data/{{dataset}}/comparisons.npz",
    log:
        f"{ROOT}/logs/comparisons/{{dataset}}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1500, 1000),
        runtime=30,
    params:
        settings=lambda wildcards: plan.data_settings(wildcards.dataset, sadinle=True),
        code=code_digest("bayeslink.models.sadinle.comparisons", within=("models",)),
        distance_code=distance_code,
    script:
        "../scripts/measure.py"
