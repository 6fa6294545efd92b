"""The sentences of the methods that give a fit's data, likelihood, priors and sampler."""

from vaxsolve.analysis.phrases import joined
from vaxsolve.fitting.data import Measure
from vaxsolve.fitting.record import CHAINS
from vaxsolve.modelling.backend import TimeUnit
from vaxsolve.study.definition import Study

_SEARCH = "The posterior's mode was found by a Sobol' scan of the prior, and Fisher scoring from its peaks."
_SAMPLER = (
    "Each chain was an ensemble in emcee (Foreman-Mackey et al. 2013), moved by differential evolution and "
    "by independent proposals that were tuned while it warmed up. Mixing was judged by rank-normalised R-hat "
    "and the bulk effective sample size (Vehtari et al. 2021)."
)


def how_fitted(study: Study) -> list[str]:
    if draws := study.posterior_draws:
        return [
            f'In "{study.name}", {joined(draws.source.parameters)} were drawn jointly from {draws.source}.'
        ]
    if not (fit := study.fit):
        return []
    errors = "; ".join(_error(measure, fit.time_unit) for measure in fit.measures)
    priors = "; ".join(f"{name}, {prior}" for name, prior in fit.priors.items())
    texts = [
        f'In "{study.name}" the model was fitted to {fit.source}, with independent errors: {errors}. '
        f"The priors were independent, in the model's units: {priors}.",
        _SEARCH,
        "Scenarios that were fitted to the same data were ranked by AIC." * (study.size > len(fit.datasets)),
    ]
    drawn = (
        f'For "{study.name}" we kept {fit.samples:,} draws from {CHAINS} chains, with the seed {fit.seed}.'
    )
    return texts + [drawn, _SAMPLER] * bool(fit.samples)


def _error(measure: Measure, time_unit: TimeUnit) -> str:
    value = measure.column.removeprefix("equilibrium_") + f" in group {measure.group}" * (
        measure.group is not None
    )
    if span := measure.total_over:
        value = f"the total of {value} over {span:.4g} {time_unit or 'time unit'}{'s' * (span != 1)}"
    setting = measure.setting if isinstance(measure.setting, str) else f"{measure.setting:g}"
    details = {
        "normal": f"mean {value} and standard deviation {setting}",
        "lognormal": f"median {value}, and a standard deviation of {setting} in its logarithm",
        "poisson": f"mean {value}",
        "negative_binomial": f"mean μ, {value}, and variance μ + μ²/{setting}",
        "binomial": f"probability {value}, and the number of trials in {setting}",
    }
    return f"{measure.header} is {measure.law.words} with {details[measure.error]}"
