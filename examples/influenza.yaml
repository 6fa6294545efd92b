# snakemake --configfile examples/influenza.yaml
studies:
  by_age:
    question: Who vaccinates, who should, and who would gain?
    caveat: All numbers are invented.
    model: influenza.py
    paths: true
  subsidy:
    question: How near does a subsidy bring people to the optimum?
    caveat: All numbers are invented.
    model: influenza.py
    grid:
      subsidy: {from: 0, to: 0.9, count: 19}
