# A small study of each design. check.py knows the answers.
studies:
  grid: {model: linear.py, grid: {a: [0, 1, 2], b: [0, 1]}}
  table: {model: linear.py, table: places.csv}
  calibrate: {model: linear.py, calibrate: {a: {y: 11}}}
  together: {model: linear.py, calibrate: {a: {gap: 1.3}, b: {y: 12.2}}}
  threshold: {model: linear.py, threshold: {vary: a, between: [0, 5], output: y, equals: 13}}
  optimise: {model: linear.py, optimise: {maximise: hill, vary: {a: [0, 1]}}}
  tornado: {model: linear.py, one_at_a_time: {step: 10%}}
  # SALib 1.5.1 takes a seed of 0 for none, and then gives wrong effects.
  morris: {model: linear.py, morris: {samples: 20, seed: 0, vary: &unit {a: [0, 1], b: [0, 1], idle: [0, 1]}}}
  sobol: {model: linear.py, sobol: {samples: 1024, seed: 0, vary: *unit}}
  decision:
    model: linear.py
    cases: [{label: low, b: 0}, {label: high, b: 1}]
    uncertainty: {samples: 256, sampling: sobol, vary: {a: [0, 1]}}
    compare: {benefit: y}
  game: {model: mandate, set: {delay: 2 years}, paths: true}
  fitted:
    model: line.py
    fit:
      data: {file: seen.csv, time: t}
      observe: {seen: {path: y, error: normal, sd: 0.1}}
      vary: {b: [0, 5]}
      samples: 1000
