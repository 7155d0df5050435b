# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 56
retries: 2  # A retry resumes from the checkpoint, with more time and memory.
latency-wait: 60
keep-going: true
# default-resources:
#   slurm_partition: my-partition
#   slurm_account: my-account
