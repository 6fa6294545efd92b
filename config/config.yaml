# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
#
# The studies that `make` runs. Each gets a folder in results/, and a section of results/report.html.
# To ask your own question, copy the nearest study under a new name and edit it: only new scenarios are solved.
# `vaxsolve models MODEL` lists the parameters, and docs/study-file.md the keys.
#
# results/claims.md finds its scenarios by study name, and says "not tested" where they are gone.

studies:
  # Flaig, Houy & Michel (2019): compulsory measles vaccination, announced ahead of time.
  notice:
    question: Who gains and who loses as the notice of a mandate grows?
    model: mandate
    cases:                                # settings that vary together; all else keeps its default
      - {label: 4% reluctant}
      - {label: 1% reluctant, reluctant_share: 1%, eager_cost: 8.08e-3, reluctant_cost: 1.14e-2}
    grid:                                 # crossed with the cases
      delay: {from: 0, to: 10 years, count: 121}
    paths: true                           # keep each scenario's course over time
    figures: [steady_states, responses, response_maps, gains, compartments]

  shares:
    question: Does it matter how many people are reluctant?
    model: mandate
    grid:                                 # every combination
      delay: {from: 0, to: 10 years, count: 41}
      reluctant_share: {from: 4%, to: 20%, count: 33}
    calibrate:                            # as in the article, each share has the same cases to begin with
      reluctant_cost: {baseline_yearly_cases: 250, between: [0.009, 0.01]}
    figures: [shares]

  smoothing:
    question: Do the mandate's results depend on how sharply people choose?
    model: mandate
    grid:
      delay: [0, 6 months, 2 years, 5 years]
      epsilon: {from: 1e-7, to: 1e-2, count: 21, scale: log}
    figures: [smoothing]

  importation:
    question: What is left of the mandate's gains if infection keeps arriving from abroad?
    caveat: The rates of importation are invented.
    model: mandate
    grid:
      delay: [0, 6 months, 2 years, 5 years]
      imported_risk:                      # per day; 1e-9 infects one or two people a year
        [0, 1e-11, 3e-11, 1e-10, 2e-10, 3e-10, 5e-10, 7e-10, 1e-9, 1.5e-9, 2e-9, 3e-9, 5e-9, 7e-9,
         1e-8, 1.5e-8, 2e-8, 3e-8, 4e-8, 5e-8, 6e-8, 7e-8, 1e-7, 2e-7]
    figures: [importation]

  # Global sensitivity: Sobol indices from samples × (parameters + 2) scenarios.
  drivers:
    question: What drives the gains from announcing a mandate?
    caveat: The ranges are invented.
    model: mandate
    sobol:
      samples: 1024
      seed: 1
      vary:
        delay: [0, 5 years]
        reluctant_share: [1%, 12%]
        reluctant_cost: [0.005, 0.015]
        eager_cost: [0.0005, 0.002]
        efficacy: [0.95, 0.99]
        illness_cost: [5, 9]

  # A decision under uncertainty: every policy gets the same draws. docs/decisions.md goes through it.
  when_to_mandate:
    question: Should a mandate come now, in two years, in five, or never?
    caveat: The spreads about the article's values are invented.
    model: mandate
    cases:
      - {label: now, delay: 0}
      - {label: in 2 years, delay: 2 years}
      - {label: in 5 years, delay: 5 years}
      - {label: no mandate, after_delay: voluntary}
    uncertainty:
      samples: 2000
      sampling: latin_hypercube
      vary:
        reluctant_share: {distribution: beta, mean: 4%, sd: 1%}
        eager_cost: {distribution: gamma, mean: 1.02e-3, sd: 3e-4}
        reluctant_cost: {distribution: gamma, mean: 9.41e-3, sd: 3e-3}
        efficacy: {distribution: beta, mean: 97%, sd: 1%}
        illness_cost: {distribution: gamma, mean: 7, sd: 1.5}
      correlations: [{between: [eager_cost, reluctant_cost], rank: 0.5}]
    compare: {against: now, benefit: total_gain}

  # Flaig's thesis, chapter 3: a coalition that vaccinates, held together by a threat.
  coalition_map:
    question: Which coalitions hold, under which threat?
    caveat: The costs of vaccination are illustrations, not estimates.
    model: coalition
    grid:
      coalition_share: {from: 0, to: 1, count: 51}
      coalition_cost: {from: 0, to: 7, count: 57}
    figures: [threats]

  coalition_boundary:
    question: Up to what cost does the harsh threat hold a coalition together?
    caveat: The costs of vaccination are illustrations, not estimates.
    model: coalition
    grid:
      coalition_share: {from: 0, to: 1, count: 51}
    threshold:
      vary: coalition_cost
      between: [0, 7]
      output: margin_harsh
      equals: 0
      points: 2                           # enough for a margin that falls steadily; the default scans 33
    figures: [boundary]

  coalition_retaliation:
    question: What follows a defection?
    caveat: The costs of vaccination are illustrations, not estimates.
    model: coalition                      # no grid: one scenario, at the defaults
    paths: true
    figures: [retaliation]

  coalition_outsiders:
    question: How far do outsiders ride free on the coalition?
    caveat: The costs of vaccination are illustrations, not estimates.
    model: coalition
    grid:
      coalition_share: {from: 0, to: 1, count: 51}
      outsider_cost: {from: 2e-3, to: 6, count: 25}
    figures: [outsiders]

  coalition_costs:
    question: Does the outsiders' cost change which coalitions hold?
    caveat: The costs of vaccination are illustrations, not estimates.
    model: coalition
    grid:
      outsider_cost: [2e-3, 1, 3, 6]
      coalition_share: {from: 0, to: 1, count: 26}
      coalition_cost: {from: 0.25, to: 6.75, count: 27}
    figures: [outsider_costs]

  coalition_smoothing:
    question: How many verdicts depend on how sharply people choose?
    caveat: The costs of vaccination are illustrations, not estimates.
    model: coalition
    grid:
      epsilon: [2e-4, 2e-3, 2e-2]         # 2e-3 repeats coalition_map, whose rows are reused
      coalition_share: {from: 0, to: 1, count: 51}
      coalition_cost: {from: 0, to: 7, count: 57}
    figures: [smoothing]                  # tables/verdicts.csv has the counts, as for any model with flags

  # Flaig, Houy & Michel (2018): waves of vaccination when protection wanes.
  recurrence_waves:
    question: How do foresight, the sharpness of choice and access shape the waves of vaccination?
    caveat: The costs and the waning are the article's assumptions, not estimates.
    model: recurrence
    grid:
      foresight: [full, adaptive]
      epsilon: [1/600, 1/20]
      access_rate: [0.0068, 0.0034]
    paths: true
    figures: [waves, access, values, compartments]

  recurrence_groups:
    question: What changes when some people find the vaccine dearer?
    caveat: The costs and the waning are the article's assumptions, not estimates.
    model: recurrence
    set: {epsilon: 1/20}                  # fixed for the whole study
    grid:
      reluctant_cost: [11, 12, 15]
      reluctant_share: {from: 0, to: 1, count: 11}
    paths: true
    figures: [groups]

  recurrence_tornado:
    question: Which parameters move the steady state most?
    caveat: The costs and the waning are the article's assumptions, not estimates.
    model: recurrence
    set: {epsilon: 1/20}                  # as in the article's figure
    one_at_a_time: {step: 10%}            # each parameter lowered and raised in turn
    figures: [steady_tornado]

  # Reluga & Galvani (2011): steady states. Time is in infectious periods.
  sirs_strategies:
    question: What does one person gain by being vaccinated faster or slower than everyone else?
    caveat: The inputs are illustrations, and describe no real disease.
    model: sirs
    grid:
      resident_rate: {from: 0, to: 0.5, count: 101}
      individual_rate: {from: 0, to: 0.4, count: 81}
    figures: [strategies, compartments]

  sirs_drivers:
    question: What raises or lowers the rate of voluntary vaccination?
    caveat: The inputs are illustrations, and describe no real disease.
    model: sirs
    cases:                                # the defaults, then one change at a time
      - {recovery_rate: 1}
      - {recovery_rate: 1.1}
      - {discount_rate: 0.03}
      - {death_rate: 0.01}
    grid:
      waning_rate: {from: 0.01, to: 0.7, count: 70}
      vaccination_cost:
        [0.001, 0.5, 1, 1.25, 1.5, 1.75, 2, 2.2, 2.4, 2.5, 2.6, 2.7, 2.8, 2.85, 2.9, 3, 3.1, 3.15, 3.2, 3.5]
    figures: [drivers]

  sirs_waning:
    question: Does it matter whether natural immunity or the vaccine's wanes faster?
    caveat: The inputs are illustrations, and describe no real disease.
    model: sirs
    set: {contact_rate: 4, illness_cost: 1, vaccination_cost: 0.1}
    grid:
      waning_rate: {from: 0.01, to: 1, count: 100}
      vaccine_waning_rate: {from: 0.01, to: 1, count: 100}
    figures: [waning]

  imperfect_vaccine:
    question: When does a vaccine that leaks allow several equilibria?
    caveat: The inputs are illustrations, and describe no real disease.
    model: imperfect-vaccine
    set: {illness_cost: 1}                # so that vaccination_cost is the relative cost
    grid:
      vaccine_susceptibility: {from: 0, to: 0.995, count: 200}
      vaccination_cost: {from: 0.005, to: 0.5, count: 100}
    figures: [equilibria, compartments]

  fixed_wait:
    question: Does anything change if people wait a fixed time, rather than a random one?
    caveat: The inputs are illustrations, and describe no real disease.
    model: fixed-wait
    grid:
      resident_delay: {from: 0.1, to: 10, count: 100}
      individual_delay: {from: 0.1, to: 10, count: 100}
    figures: [waits]

  # Villota-Miranda & Rodríguez-Ibeas (2024): what an authority should spend on.
  incentives_policies:
    question: How much campaigning, and how large a payment, reach herd immunity at least cost?
    caveat: All numbers and functional forms are invented, since the paper has none.
    model: incentives
    cases:
      - {campaign_linear_cost: 0.1, campaign_quadratic_cost: 0.1}     # the defaults
      - {campaign_linear_cost: 0.02, campaign_quadratic_cost: 0.01}   # a cheap campaign
      - {vaccination_cost: 6}             # nobody vaccinates unprompted
      - {vaccination_cost: 4.5}           # from here on, one change at a time for the claims
      - {unvaccinated_cost: 1.5}
      - {illness_cost: 12}
      - {efficacy: 0.9}
      - {reproduction_number: 3}
    grid:
      campaign: {from: 0, to: 12, count: 97}
      payment: [0, 1, 2, 2.5, 3]
      restriction: [0, 0.25]
    figures: [campaign]

  incentives_regimes:
    question: Which instrument is best, and how does that depend on the disease?
    caveat: All numbers and functional forms are invented, since the paper has none.
    model: incentives
    cases:
      - {campaign_quadratic_cost: 0.1}    # the defaults, cheap instruments, a dear restriction
      - {campaign_quadratic_cost: 0.01, restriction_linear_cost: 0.01, restriction_quadratic_cost: 0.005}
      - {restriction_linear_cost: 0.3}
    grid:
      reproduction_number: {from: 1.05, to: 10, count: 100, scale: log}
      campaign_linear_cost: {from: 0, to: 1.5, count: 61}
    figures: [regimes]

  # Doncel, Gast & Gaujal: a game written with vaxsolve.modelling.Game (docs/own-model.md).
  outbreak:
    question: In an epidemic, do people stop vaccinating sooner than the community would wish?
    caveat: The inputs are illustrations, and describe no real disease.
    model: outbreak
    grid:
      vaccination_cost: {from: 0.02, to: 1, count: 50}
    paths: true
    figures: [stopping]
