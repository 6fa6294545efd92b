# snakemake --configfile examples/scare.yaml
studies:
  scare:
    question: Is a subsidy worth paying after a scare, and does that depend on how people choose?
    caveat: All numbers are invented.
    model: scare.py
    set: {imitation_rate: 5}
    grid:
      behaviour: [forward_looking, myopic, imitation, fixed]
    cases:
      - {label: no subsidy}
      - {label: subsidy, subsidy: 0.05}
    paths: true
    compare:
      benefit: -equilibrium_cost          # less is better
      cost: -equilibrium_cost_subsidy     # what people receive, the state pays
      willingness_to_pay: 1
