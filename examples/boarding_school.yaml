# snakemake --configfile examples/boarding_school.yaml
#
# The data are boys in bed, of 763: British Medical Journal 1, 578 (1978), as read from its figure by De Vries et
# al. (2006) and published in the R package `outbreaks`.
studies:
  school:
    model: boarding_school.py
    fit:
      data: {file: boarding_school.csv, time: date, origin: 1978-01-21}
      observe:
        in_bed: {path: ill, error: negative_binomial, dispersion: dispersion}
      vary:
        contact_rate: {distribution: normal, mean: 2, sd: 1, between: [0, 10]}
        recovery_rate: {distribution: normal, mean: 0.4, sd: 0.5, between: [0.001, 5]}
        dispersion: {distribution: loguniform, low: 1, high: 100}
      samples: 4000

  school_r0:
    question: What was the basic reproduction number in the school?
    model: boarding_school.py
    uncertainty: {from: school, samples: 4000}
