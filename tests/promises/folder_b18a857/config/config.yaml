studies:
  ages:
    model: ages.py
    set: {contacts: crowded.csv}
    cases: [{label: cheap, price: 0.1, illness: [1, 8]}]
    paths: true
  at_birth:
    model: at_birth.py
    grid: {price: [0.3, 0.5]}
  herd:
    model: herd.py
    grid: {r0: [2, 20]}
  fitted:
    model: campaign.py
    set: {access: rationed, delay: 2 weeks}
    calibrate: {contact_rate: {cases: 0.5, between: [25, 80]}}
    paths: true
  fitted_together:
    model: herd.py
    calibrate:
      r0: {needed: 0.625, between: [1.5, 3]}
      efficacy: {doses: 0.75, between: [0.7, 1]}
  boundary:
    model: campaign.py
    threshold: {vary: subsidy, between: [0, 0.15], output: cases, equals: 0.43, points: 5}
  best:
    model: campaign.py
    optimise:
      minimise: cases
      vary: {subsidy: [0, 0.4]}
      subject_to: {spending: {at_most: 0.03}}
      points: 8
  which:
    model: campaign.py
    cases: [{label: nothing, subsidy: 0}, {label: pay, subsidy: 0.3}]
    uncertainty:
      samples: 12
      sampling: latin_hypercube
      vary:
        contact_rate: {distribution: gamma, mean: 40, sd: 4}
        price: [0.4, 0.6]
      correlations: [{between: [contact_rate, price], rank: 0.3}]
    compare: {against: nothing, benefit: -cases, cost: spending, willingness_to_pay: [0.1, 1]}
  built_in:
    model: sirs
