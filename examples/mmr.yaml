# snakemake --configfile examples/mmr.yaml
#
# The data are England's MMR coverage (Public Health England's COVER programme, through QualityWatch) and confirmed
# cases of measles (UK Health Security Agency). They are from secondary copies, and have not been checked against
# the publishers' tables.
studies:
  mmr_scare:
    question: Which behaviour best explains England's MMR coverage and measles cases, from 1994 to 2013?
    caveat: The data are from secondary copies, and have not been checked against the publishers' tables.
    model: mmr.py
    grid: {behaviour: [forward_looking, myopic, imitation, fixed]}
    fit:
      data: {file: mmr.csv, time: year, origin: 1998}
      observe:
        mmr_coverage_percent: {path: uptake, unit: "%", error: normal, sd: coverage_sd}
        confirmed_cases: {path: cases, total_over: 1 year, error: negative_binomial, dispersion: dispersion}
      vary:
        r0: [6, 14]
        imported: {distribution: loguniform, low: 2, high: 200}
        trust: [1.5, 3]
        scare: [0, 3]
        peak: [1 year, 12 years]
        epsilon: {distribution: loguniform, low: 0.002, high: 1}
        imitation_rate: {distribution: loguniform, low: 10, high: 1000}
        coverage_sd: {distribution: loguniform, low: 0.3%, high: 10%}
        dispersion: {distribution: loguniform, low: 0.3, high: 30}
      samples: 2000

  mmr_subsidy:
    question: Would a subsidy from 1998 to 2008 have been worth its cost?
    caveat: The costs are invented.
    model: mmr.py
    cases:
      - {label: nothing}
      - {label: small, subsidy: 0.002}
      - {label: medium, subsidy: 0.005}
      - {label: large, subsidy: 0.02}
    uncertainty: {from: mmr_scare, where: {behaviour: myopic}, samples: 1000}
    compare: {benefit: -equilibrium_cost}
