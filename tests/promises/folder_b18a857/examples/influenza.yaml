# snakemake --configfile examples/influenza.yaml
studies:
  by_age:
    question: Who vaccinates, who should, and who would gain?
    model: influenza.py
    paths: true
  subsidy:
    question: How near does a subsidy bring people to the optimum?
    model: influenza.py
    grid:
      subsidy: {from: 0, to: 0.9, count: 19}
