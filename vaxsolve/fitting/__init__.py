"""Fitting a model to observed data, with data, likelihood, priors, search and sampler apart. Private."""
