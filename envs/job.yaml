# For `snakemake --sdm conda`. Snakemake copies this file elsewhere, so job.post-deploy.sh installs the rest.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
