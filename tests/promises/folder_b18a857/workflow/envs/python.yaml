# All that the rules need besides vaxsolve itself, which they take from the install that runs Snakemake.
# On a machine with conda but no recent Python, create this environment and run `make` inside it.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
