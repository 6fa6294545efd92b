# snakemake --configfile examples/subsidy.yaml
studies:
  best_subsidy:
    question: Which subsidy is best within a budget of 0.2 QALD a head?
    caveat: All numbers are invented.
    model: influenza.py
    grid:
      r0: [1.2, 1.4, 1.6, 2]
    optimise:
      minimise: equilibrium_cost
      vary: {subsidy: [0, 0.95]}
      subject_to: {equilibrium_cost_subsidy: {at_least: -0.2}}   # negative, since people receive it
      points: 16
  which_subsidy:
    question: Which subsidy is worth its price, when the season is uncertain?
    caveat: All numbers are invented.
    model: influenza.py
    cases:
      - {label: none, subsidy: 0}
      - {label: a quarter, subsidy: 0.25}
      - {label: half, subsidy: 0.5}
      - {label: three quarters, subsidy: 0.75}
    uncertainty:
      samples: 128
      sampling: sobol
      vary:
        r0: {distribution: triangular, low: 1.2, mode: 1.6, high: 2.2}
        illness_cost: {distribution: gamma, mean: 2, sd: 0.5}
        care_cost: {distribution: gamma, mean: 0.3, sd: 0.08}
    compare:
      against: none
      benefit: -equilibrium_cost   # less is better
      cost: -equilibrium_cost_subsidy
      willingness_to_pay: {from: 0, to: 3, count: 31}
