# For `snakemake --profile slurm`. docs/clusters.md says more.
__use_yte__: true
__definitions__:
  - from vaxsolve.workflow import status_command

default-resources:
  # Your account and partition go here, if the cluster asks for them.
  # slurm_account: my-project
  # slurm_partition: short
  mem_mb: 2000
  runtime: 30

executor: slurm
jobs: 100 # in the queue at once
retries: 3 # A job that fails goes on from its last save, with up to 4 times the memory and time.
local-cores: 2 # for tables and figures, which are made where Snakemake runs
latency-wait: 60

# The solve rule asks for one CPU, 2 GB and a time that suits its batch, and for more of the last two on a retry.
# To choose for yourself:
# set-threads: {solve: 4}
# set-resources: {solve: {mem_mb: 4000, runtime: 60}}

slurm-status-command: ?status_command() # sacct, or squeue on a cluster without accounting
slurm-init-seconds-before-status-checks: 10
