# Snakemake reads this on every run, and it overrides --profile. Keep executor, jobs and resources out of it.
cores: all
keep-going: true
rerun-incomplete: true
# The exact scheduler starts a solver program at every step, and gains nothing here.
scheduler: greedy
