# The shape of a study file, for editors. vaxsolve's own reader also checks names, units and ranges against the
# model, and tests hold the two to the same keys.
$schema: https://json-schema.org/draft/2020-12/schema
title: vaxsolve study file
type: object
required: [studies]
additionalProperties: false
properties:
  studies:
    description: Each study by its name, which is its folder in results/.
    type: object
    minProperties: 1
    maxProperties: 1000
    propertyNames: {pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$"}
    additionalProperties: {$ref: "#/$defs/study"}
  max_scenarios: {$ref: "#/$defs/count", default: 100000000, description: The size past which a study is refused.}
  job_minutes: {type: [number, string], exclusiveMinimum: 0, default: 5, description: "The work in a solver job, on one core."}
  max_jobs: {$ref: "#/$defs/count", default: 1000, description: The most solver jobs that are planned at a time. Past it they grow longer.}

$defs:
  value: {type: [number, string], description: "A number, perhaps with a unit (6 months, 0.03/year, 4%), or a choice."}
  # A list or a mapping is the value of an array.
  optional_value:
    type: [number, string, "null", array, object]
    if: {type: object, required: [file], properties: {file: {type: string}}}
    then: {$ref: "#/$defs/array_table"}
  # YAML 1.1 reads 1e6 as text.
  count: {type: [integer, string], minimum: 1}
  seed: {type: integer, minimum: 0, default: 1, description: "Fixes the draws, on any number of cores."}
  names: {type: array, minItems: 1, items: {type: [string, number]}}
  interval: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/$defs/value"}}
  first_ages: {type: array, minItems: 1, items: {type: number, minimum: 0}}
  scale: {enum: [linear, log], default: linear, description: How the values are spaced.}
  settings: {type: object, additionalProperties: {$ref: "#/$defs/optional_value"}}

  study:
    type: object
    required: [model]
    additionalProperties: false
    properties:
      model: {type: string, description: "A built-in model, or a .py file."}
      question: {type: string, description: Shown in the report.}
      caveat:
        type: string
        description: What a reader must know, such as that the inputs are invented. It is shown with the finding, and with each table and figure.
      set: {$ref: "#/$defs/settings", description: Values fixed for the whole study.}
      cases:
        description: Settings that vary together, each with an optional label.
        type: array
        minItems: 1
        items: {$ref: "#/$defs/settings"}
      table:
        description: A CSV, TSV, XLSX or parquet file with a case in each row.
        oneOf: [{type: string}, {$ref: "#/$defs/table"}]
      grid:
        description: Every combination of these values.
        type: object
        minProperties: 1
        additionalProperties:
          oneOf:
            - {type: [number, string, "null"]}
            - {type: array, minItems: 1, items: {$ref: "#/$defs/optional_value"}}
            - {$ref: "#/$defs/range"}
            - {$ref: "#/$defs/array_table"}
      threshold: {$ref: "#/$defs/threshold"}
      fit: {$ref: "#/$defs/fit"}
      one_at_a_time: {$ref: "#/$defs/one_at_a_time"}
      sobol: {$ref: "#/$defs/sobol"}
      morris: {$ref: "#/$defs/morris"}
      uncertainty: {$ref: "#/$defs/uncertainty"}
      calibrate:
        description: "{parameter: {output: target}}, where the target is a value or the name of a column."
        type: object
        minProperties: 1
        maxProperties: 6
        additionalProperties:
          type: object
          minProperties: 1
          maxProperties: 2
          properties: {between: {$ref: "#/$defs/interval"}}
          additionalProperties: {$ref: "#/$defs/value"}
      optimise: {$ref: "#/$defs/optimise"}
      compare: {$ref: "#/$defs/compare"}
      paths: {type: boolean, default: false, description: Keep each scenario's paths over time.}
      tolerance: {type: [number, string], minimum: 1.0e-12, maximum: 0.01, default: 1.0e-6, description: "The relative error that a solved scenario may have, from 1e-12 to 0.01."}
      figures: {type: array, items: {type: string}, description: "The figures to draw in place of the usual ones, by their names or those of outputs."}

  range:
    description: Evenly spaced values, with both ends.
    type: object
    required: [from, to, count]
    additionalProperties: false
    properties:
      from: {$ref: "#/$defs/value"}
      to: {$ref: "#/$defs/value"}
      count: {$ref: "#/$defs/count"}
      scale: {$ref: "#/$defs/scale"}

  table:
    description: A file with a case in each row.
    type: object
    required: [file]
    additionalProperties: false
    properties:
      file: {type: string, description: "CSV, TSV, XLSX or parquet."}
      sheet: {type: [string, number], description: "A workbook's sheet, where several would do."}
      encoding: {type: string, description: "A code page other than Windows-1252, such as cp1250."}
      decimal: {enum: [point, comma], description: "The decimal mark, where it is ambiguous."}
      labels: {$ref: "#/$defs/names", description: "Headers that are labels, though they resemble parameters."}
      columns:
        description: "The header of each parameter's column, or `{header: …, unit: …}`. All other columns are then labels."
        type: object
        minProperties: 1
        additionalProperties:
          oneOf:
            - {type: [string, number]}
            - type: object
              required: [header]
              additionalProperties: false
              properties:
                header: {type: [string, number]}
                unit: {type: string}
      where:
        description: Only the rows that have this value, or one of these, under each header.
        type: object
        minProperties: 1
        additionalProperties:
          type: [string, number, boolean, "null", array]
          minItems: 1
          items: {type: [string, number, boolean, "null"]}

  array_table:
    description: An array, from a table as it was downloaded.
    type: object
    required: [file]
    additionalProperties: false
    dependentRequired: {weights: [bands]}
    properties:
      file: {type: string, description: "CSV, TSV, text with spaces, XLSX or parquet."}
      sheet: {$ref: "#/$defs/table/properties/sheet"}
      encoding: {$ref: "#/$defs/table/properties/encoding"}
      decimal: {$ref: "#/$defs/table/properties/decimal"}
      header: {type: boolean, description: Whether a first row that holds numbers is a header.}
      where: {$ref: "#/$defs/table/properties/where"}
      columns:
        description: "[labels, numbers] for a vector, [row, column, value] for a long matrix, [time, value] for a series. Without a header they are 1, 2, …. An entry may be `{header: week, unit: weeks}`."
        type: [array, string, number]
        minItems: 1
        items: {$ref: "#/$defs/table/properties/columns/additionalProperties"}
      transpose: {type: boolean, description: Swaps a matrix's rows and columns.}
      ages: {$ref: "#/$defs/first_ages", description: "The first age of each of the table's own bands, where it only numbers them."}
      bands: {$ref: "#/$defs/first_ages", description: The first age of each band to merge into.}
      weights: {$ref: "#/$defs/optional_value", description: "The people of each age, by which `bands` averages. It is an array too."}
      unit: {type: string, description: "Of the numbers, such as thousand or %."}
      origin: {description: The year or date of time 0.}
      date_format: {type: string, description: "Such as %d/%m/%Y, where dates have two readings or an unusual form."}
      time_unit: {enum: [day, year], description: "For origin, in a default or in a model that has no unit of time."}

  threshold:
    description: The value of one parameter at which an output crosses a target.
    type: object
    required: [vary, between, output, equals]
    additionalProperties: false
    properties:
      vary: {type: string, description: The parameter.}
      between: {$ref: "#/$defs/interval", description: The two ends of its range.}
      output: {type: string, description: The output.}
      equals: {$ref: "#/$defs/value", description: Its target.}
      points: {type: integer, minimum: 2, maximum: 1000, default: 33, description: The size of the first scan.}
      scale: {$ref: "#/$defs/scale"}

  one_at_a_time:
    description: Each parameter down and up by a step.
    type: object
    required: [step]
    additionalProperties: false
    properties:
      step: {$ref: "#/$defs/value", description: "A share, such as 10%."}
      parameters: {$ref: "#/$defs/names", description: "By default all but choices, arrays and those unset or at 0."}

  bounds:
    description: The long form of `[low, high]`.
    type: object
    required: [from, to]
    additionalProperties: false
    properties:
      from: {$ref: "#/$defs/value"}
      to: {$ref: "#/$defs/value"}
      scale: {$ref: "#/$defs/scale"}

  box:
    description: "A range for each parameter: `[low, high]`, or `{from: …, to: …, scale: log}`."
    type: object
    minProperties: 1
    additionalProperties: {oneOf: [{$ref: "#/$defs/interval"}, {$ref: "#/$defs/bounds"}]}

  sobol:
    description: Each parameter's share of each output's variance.
    type: object
    required: [samples, vary]
    additionalProperties: false
    properties:
      samples: {$ref: "#/$defs/count", description: "A power of 2. For k parameters, k + 2 times as many scenarios are solved."}
      seed: {$ref: "#/$defs/seed"}
      vary: {$ref: "#/$defs/box"}

  morris:
    description: A cheap ranking of many parameters.
    type: object
    required: [samples, vary]
    additionalProperties: false
    properties:
      samples: {$ref: "#/$defs/count", description: "Trajectories, each of k + 1 scenarios for k parameters."}
      seed: {$ref: "#/$defs/seed"}
      vary: {$ref: "#/$defs/box"}
      levels: {type: integer, minimum: 2, multipleOf: 2, default: 4, description: An even number of values for each parameter.}

  uncertainty:
    description: Draws from a distribution for each parameter, or from the posterior of a fit.
    type: object
    required: [samples]
    anyOf: [{required: [vary]}, {required: [from]}]
    dependentRequired: {where: [from], sampling: [vary], correlations: [vary]}
    additionalProperties: false
    properties:
      samples: {$ref: "#/$defs/count", description: The number of draws.}
      seed: {$ref: "#/$defs/seed"}
      vary:
        description: "A distribution for each parameter. `[low, high]` alone is uniform."
        type: object
        minProperties: 1
        additionalProperties: {oneOf: [{$ref: "#/$defs/interval"}, {$ref: "#/$defs/distribution"}]}
      sampling: {enum: [random, latin_hypercube, sobol], default: random, description: "With more samples, random and sobol keep the earlier draws. For sobol use a power of 2."}
      correlations: {type: array, minItems: 1, items: {$ref: "#/$defs/correlation"}}
      from: {type: string, description: A study in this file that has a fit with samples.}
      where: {$ref: "#/$defs/settings", description: "Which of its scenarios, by label or by parameter."}

  fit:
    description: Fits parameters to observed data in each scenario, and with samples draws from their posterior.
    type: object
    required: [data, observe, vary]
    additionalProperties: false
    properties:
      data: {$ref: "#/$defs/fit_data"}
      observe:
        description: What each of these headers of the data is a measurement of.
        type: object
        minProperties: 1
        additionalProperties: {$ref: "#/$defs/observed"}
      vary: {$ref: "#/$defs/uncertainty/properties/vary", description: The priors., maxProperties: 20}
      samples: {$ref: "#/$defs/count", description: "Draws to keep. Without it, only the best fit is found."}
      seed: {$ref: "#/$defs/seed"}

  fit_data:
    description: A table with a row for each time.
    type: object
    required: [file, time]
    additionalProperties: false
    properties:
      file: {type: string}
      time: {$ref: "#/$defs/table/properties/columns/additionalProperties", description: The header of the times.}
      origin: {$ref: "#/$defs/array_table/properties/origin"}
      by: {type: string, description: The header of the column that says which case a row belongs to.}
      where: {$ref: "#/$defs/table/properties/where"}
      sheet: {$ref: "#/$defs/table/properties/sheet"}
      encoding: {$ref: "#/$defs/table/properties/encoding"}
      decimal: {$ref: "#/$defs/table/properties/decimal"}
      date_format: {$ref: "#/$defs/array_table/properties/date_format"}
      time_unit: {$ref: "#/$defs/array_table/properties/time_unit"}

  observed:
    type: object
    required: [path, error]
    additionalProperties: false
    properties:
      path: {type: string, description: "A column of the paths, less equilibrium_."}
      group: {type: [string, number], description: "One group. Without it, groups are summed."}
      total_over: {$ref: "#/$defs/value", description: "Integrate the path for this long, from the row's time."}
      unit: {type: string, description: "Of the data's numbers, such as % or thousand."}
      error: {enum: [normal, lognormal, poisson, negative_binomial, binomial]}
      sd: {$ref: "#/$defs/value", description: "Of a normal error, or of a lognormal one's logarithm. It may be a name under vary."}
      dispersion: {$ref: "#/$defs/value", description: "k, where the variance is μ + μ²/k. It may be a name under vary."}
      trials: {type: string, description: The header of a binomial error's number of trials.}

  correlation:
    description: Of two parameters, each of which keeps its own distribution.
    type: object
    required: [between, rank]
    additionalProperties: false
    properties:
      between: {type: array, minItems: 2, maxItems: 2, uniqueItems: true, items: {type: string}}
      rank: {type: [number, string], minimum: -1, maximum: 1, description: Spearman's coefficient.}

  distribution:
    description: >-
      uniform and loguniform take low and high, and triangular also mode. normal, lognormal, gamma and beta take the mean
      and sd of the parameter itself, and beta may take alpha and beta instead.
    type: object
    required: [distribution]
    additionalProperties: false
    properties:
      distribution: {enum: [uniform, loguniform, triangular, normal, lognormal, gamma, beta]}
      low: {$ref: "#/$defs/value"}
      mode: {$ref: "#/$defs/value"}
      high: {$ref: "#/$defs/value"}
      mean: {$ref: "#/$defs/value"}
      sd: {$ref: "#/$defs/value"}
      alpha: {$ref: "#/$defs/value"}
      beta: {$ref: "#/$defs/value"}
      between: {$ref: "#/$defs/interval", description: Draws outside these two ends are drawn again.}

  optimise:
    description: In each scenario, the values of some parameters that are best for an output.
    type: object
    required: [vary]
    oneOf: [{required: [maximise]}, {required: [minimise]}]
    additionalProperties: false
    properties:
      maximise: {type: string, description: An output.}
      minimise: {type: string, description: An output.}
      vary: {$ref: "#/$defs/box", maxProperties: 6}
      subject_to: {description: Limits on outputs., type: object, minProperties: 1, additionalProperties: {$ref: "#/$defs/limit"}}
      points: {type: integer, minimum: 4, maximum: 65536, description: "The size of the first scan: by default 64 for one parameter, 256 for two, and up to 4,096."}

  limit:
    type: object
    minProperties: 1
    additionalProperties: false
    properties:
      at_most: {$ref: "#/$defs/value"}
      at_least: {$ref: "#/$defs/value"}

  compare:
    description: Treats the labelled cases as policies, and says which to choose.
    type: object
    required: [benefit]
    dependentRequired: {willingness_to_pay: [cost]}
    additionalProperties: false
    properties:
      against: {type: [string, number], description: The comparator's label. The default is the first.}
      benefit: {type: string, description: An output. Put a minus before one of which less is better.}
      cost: {type: string, description: "An output, which may also have a minus before it."}
      willingness_to_pay:
        description: A value, a list or a range, in cost for each unit of benefit. By default it runs from 0 to about twice the highest ICER.
        oneOf:
          - {$ref: "#/$defs/value"}
          - {type: array, minItems: 1, items: {$ref: "#/$defs/value"}}
          - {$ref: "#/$defs/range"}
