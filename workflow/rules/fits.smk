rule fit:
    """Checkpoints are no declared output, since Snakemake would delete them when the job fails."""
    input:
        records=rules.prepare.output.records,
        distances=distances_for,
    output:
        posterior=expand(f"{ROOT}/fits/{{{{dataset}}}}/{{{{fit}}}}/{{file}}", file=POSTERIOR_FILES),
    log:
        f"{ROOT}/logs/fit/{{dataset}}/{{fit}}.log",
    benchmark:
        f"{ROOT}/benchmarks/{{dataset}}/{{fit}}.tsv"
    wildcard_constraints:
        fit="(published|exact|sadinle)-[^/]+",
    priority: fit_seconds
    conda:
        ENVIRONMENT
    threads: lambda wildcards: fit_settings(wildcards)["sampling"]["chains"]
    resources:
        mem_mb=memory(1500, 10),
        runtime=fit_minutes,
    params:
        settings=fit_settings,
        checkpoints=lambda wildcards: f"{ROOT}/checkpoints/{wildcards.dataset}/{wildcards.fit}",
        code=lambda wildcards: fit_code(family_of(fit_settings(wildcards))),
    script:
        "../scripts/fit.py"


rule fit_default:
    """The default model, which prepares the file in its own way. On one thread, as the other fits are."""
    input:
        files_to_prepare,
    output:
        posterior=expand(f"{ROOT}/fits/{{{{dataset}}}}/{{{{fit}}}}/{{file}}", file=POSTERIOR_FILES),
    log:
        f"{ROOT}/logs/fit/{{dataset}}/{{fit}}.log",
    benchmark:
        f"{ROOT}/benchmarks/{{dataset}}/{{fit}}.tsv"
    wildcard_constraints:
        fit="anchored[^/]*",
    priority: fit_seconds
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(2000, 300),
        runtime=resolve_minutes,
    params:
        settings=fit_settings,
        checkpoints=lambda wildcards: f"{ROOT}/checkpoints/{wildcards.dataset}/{wildcards.fit}",
        code=code_digest("bayeslink.columns.prepare", "bayeslink.tables.table", method_module("anchored")),
        fit_code=fit_code("anchored"),
    script:
        "../scripts/fit_default.py"


rule score:
    input:
        posteriors=posteriors_of,
        truth=rules.prepare.output.truth,
        whole_truth=rules.prepare.output.whole_truth,
        facts=rules.prepare.output.facts,
        recorded=scores_files(HOME).get(plan.config.reuse, []),
    output:
        scores=f"{ROOT}/scores/{{dataset}}.json",
    log:
        f"{ROOT}/logs/score/{{dataset}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        reused=lambda wildcards: [fit.name for fit in plan.reused(wildcards.dataset)],
        benchmarks=lambda wildcards: f"{ROOT}/benchmarks/{wildcards.dataset}",
        code=code_digest("bayeslink.paper.scoring"),
    script:
        "../scripts/score.py"


rule chain:
    """With `separate_chains`. It leaves the chain in the checkpoints of `resolve`."""
    input:
        files=files_to_resolve,
    output:
        touch(f"{ROOT}/checkpoints/datasets/{{dataset}}/chain-{{chain}}.done"),
    log:
        f"{ROOT}/logs/resolve/{{dataset}}/chain-{{chain}}.log",
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=memory(2000, 300),
        runtime=resolve_minutes,
    params:
        settings=lambda wildcards: plan.resolve_settings(wildcards.dataset),
        folder=lambda wildcards: f"{ROOT}/datasets/{wildcards.dataset}",
        code=resolve_code,
    script:
        "../scripts/chain.py"


rule resolve:
    """The same code, and the same result folder, as `bayeslink resolve`.

    No file of the result is a declared output: Snakemake deletes those, and under Slurm does not restore what
    `update` kept. `page` is a copy, for Snakemake's own report.
    """
    input:
        files=files_to_resolve,
        chains=separate_chains,
    output:
        done=touch(f"{ROOT}/datasets/{{dataset}}/.done"),
        page=report(
            f"{ROOT}/reports/{{dataset}}.html", category="Your data", labels={"data set": "{dataset}"}
        ),
    log:
        f"{ROOT}/logs/resolve/{{dataset}}.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: plan.resolved[wildcards.dataset].sampling.chains
    resources:
        mem_mb=memory(2000, 300),
        runtime=resolve_minutes,
    params:
        settings=lambda wildcards: plan.resolve_settings(wildcards.dataset),
        code=resolve_code,
    script:
        "../scripts/resolve.py"
