# From a table of countries to the effect of a mandate in each: snakemake --configfile examples/countries.yaml
studies:
  countries:
    question: How much does notice of a mandate matter, in countries with different births and measles burdens?
    caveat: The countries and their figures are invented.
    model: mandate
    table: countries.csv
    # What vaccination costs the reluctant cannot be observed, so it is fitted to each country's yearly cases.
    calibrate: {reluctant_cost: {baseline_yearly_cases: yearly_cases}}
    grid:
      delay: [0, 6 months, 1 year, 2 years, 5 years]
