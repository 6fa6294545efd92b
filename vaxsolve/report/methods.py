"""What an author needs to describe a model: a paragraph of methods, its parameters, and the references."""

from collections.abc import Mapping, Sequence
from typing import Any

from vaxsolve.analysis.game_outputs import seeks_equilibria
from vaxsolve.analysis.phrases import joined, sentence
from vaxsolve.analysis.quantities import readable_quantity
from vaxsolve.designs.sensitivity import Uncertainty
from vaxsolve.modelling import Array, ClosedFormModel, DynamicGameModel, Model, Parameter, SteadyGameModel
from vaxsolve.modelling.backend import flow_chart_of
from vaxsolve.report.diagram import lay_out
from vaxsolve.report.fitting import how_fitted
from vaxsolve.study.definition import Study
from vaxsolve.version import __version__

_SOURCES = {
    "(Reluga & Galvani 2011)": "Reluga & Galvani (2011). A general approach for population games with "
    "application to vaccination. Mathematical Biosciences 230, 67–78.",
    "(Ascher et al. 1995)": "Ascher, Mattheij & Russell (1995). Numerical Solution of Boundary Value "
    "Problems for Ordinary Differential Equations. SIAM.",
    "(Saltelli et al. 2010)": "Saltelli, Annoni, Azzini, Campolongo, Ratto & Tarantola (2010). Variance "
    "based sensitivity analysis of model output. Computer Physics Communications 181, 259–270.",
    "(Strong et al. 2014)": "Strong, Oakley & Brennan (2014). Estimating multiparameter partial expected "
    "value of perfect information from a probabilistic sensitivity analysis sample: a nonparametric "
    "regression approach. Medical Decision Making 34, 311–326.",
    "(Foreman-Mackey et al. 2013)": "Foreman-Mackey, Hogg, Lang & Goodman (2013). emcee: the MCMC hammer. "
    "Publications of the Astronomical Society of the Pacific 125, 306–312.",
    "(Vehtari et al. 2021)": "Vehtari et al. (2021). Rank-normalization, "
    "folding, and localization: an improved R-hat for assessing convergence of MCMC. "
    "Bayesian Analysis 16(2).",
    "(Morris 1991)": "Morris (1991). Factorial sampling plans for preliminary computational experiments. "
    "Technometrics 33, 161–174.",
    "(Herman & Usher 2017)": "Herman & Usher (2017). SALib: an open-source Python library for sensitivity "
    "analysis. Journal of Open Source Software 2(9), 97.",
}
MOST_FILES = 6
_SAMPLINGS = {
    "random": "",
    "latin_hypercube": "Draws were by Latin hypercube sampling.",
    "sobol": "Draws were from a scrambled Sobol' sequence.",
}
_GAME = "Each person makes the choices that minimise their own expected cost (Reluga & Galvani 2011)."
_COLLOCATION = (
    "The equations were solved by collocation at Lobatto points on an adaptive mesh, with Newton's method "
    "and continuation (Ascher et al. 1995). Each solution was checked on a bisected mesh."
)
_FORESIGHT = "forward_looking"
_BEHAVIOURS = {
    _FORESIGHT: "The Nash equilibrium couples the population's forward equations with each person's backward "
    "(Bellman) equations.",
    "myopic": "Under myopic behaviour, people choose as if today's rates and costs would last.",
    "imitation": "Under imitation, people move gradually towards the choice that pays at today's rates.",
    "fixed": "Under fixed behaviour, people keep to the choices that they made at the start.",
}
_UNIQUE = "The equilibrium was taken to be unique."
_SOUGHT = "Other equilibria were sought from several starts, which does not prove that all were found."
_COSTLIEST = "Where there are several, the costliest is reported."
_BY_KIND = {
    "grid": "",
    "fit": "",
    "threshold": "Thresholds in {search.vary} were found by a scan of {search.points} points and bracketing.",
    "one_at_a_time": "In a one-way analysis each parameter was moved by ±{design.step:.0%}.",
    "sobol": "Sobol indices (Saltelli et al. 2010) were estimated from {design.samples:,} base samples, with "
    "SALib (Herman & Usher 2017).",
    "morris": "Elementary effects (Morris 1991) were estimated from {design.samples:,} trajectories, with "
    "SALib (Herman & Usher 2017).",
    "uncertainty": "A probabilistic sensitivity analysis used {design.samples:,} draws.",
}


def describe_model(studies: Sequence[Study], contents: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """`studies` share a model, and `contents` has what each one's tables left for the report."""
    model = studies[0].model
    methods = " ".join(filter(None, dict.fromkeys(_methods(studies, contents))))
    cited = [reference for citation, reference in _SOURCES.items() if citation in methods]
    chart = flow_chart_of(model)
    return {
        "name": model.name,
        "question": model.question,
        "summary": sentence(model.summary) if model.summary else "",
        "methods": methods,
        "parameters": [_parameter_row(model, parameter, contents) for parameter in model.parameters],
        "diagram": chart and lay_out(chart),
        "references": sorted({*model.references, *cited}),
    }


def _methods(studies: Sequence[Study], contents: Sequence[Mapping[str, Any]]) -> list[str]:
    model = studies[0].model
    size, failed = sum(study.size for study in studies), sum(each["failed"] for each in contents)
    fitted = [
        f"{fit.vary} to {fit.output}" for s in studies if s.calibration for fit in s.calibration.entries
    ]
    outcome = f"{size - failed:,} of {size:,} scenarios were solved with vaxsolve {__version__}"
    if not isinstance(model, ClosedFormModel):
        tolerances = joined(f"{value:g}" for value in sorted({study.tolerance for study in studies}))
        outcome += f", at a relative tolerance of {tolerances}"
        if error := max(each["largest_error"] for each in contents):
            outcome += f" (largest estimated error {error:.1e})"
    return [
        sentence(model.summary) if model.summary else "",
        *_how_solved(model, _behaviours(model, contents)),
        f"In each scenario of a calibrated study we fitted {joined(dict.fromkeys(fitted))}."
        if fitted
        else "",
        *(_BY_KIND[study.kind].format(design=study.design, search=study.search) for study in studies),
        *(text for study in studies for text in _how_chosen(study)),
        f"{outcome}.",
    ]


def _how_chosen(study: Study) -> list[str]:
    texts = how_fitted(study)
    if isinstance(design := study.design, Uncertainty):
        texts.append(_SAMPLINGS[design.sampling])
        texts.append("Rank correlations were imposed through a Gaussian copula." * bool(design.correlations))
    if search := study.optimisation:
        texts.append(
            f"We chose {joined(search.sought)} to {search.goal} {search.outputs[0]}, by a scan of the whole "
            "range "
            "followed by sequential quadratic programming and a compass search from each of its peaks."
        )
    if study.comparison and study.design:
        texts.append(
            "Policies were compared on common draws, by expected net benefit. The value of partial "
            "information was estimated by spline regression (Strong et al. 2014)."
        )
    return texts


def _behaviours(model: Model, contents: Sequence[Mapping[str, Any]]) -> list[str]:
    """Those that were solved. A model's own parameter of that name means something else."""
    if not any(p.name == "behaviour" and set(p.choices or ()) == set(_BEHAVIOURS) for p in model.parameters):
        return [_FORESIGHT]
    used = {name for each in contents for name in each["extremes"]["behaviour"]}
    return [name for name in _BEHAVIOURS if name in used]


def _how_solved(model: Model, behaviours: Sequence[str]) -> list[str]:
    has_optimum = any(output.name == "price_of_anarchy" for output in model.outputs)
    if isinstance(model, ClosedFormModel):
        return ["Its results were computed directly from its formulas."]
    if isinstance(model, SteadyGameModel):
        optimum = ", as was the social optimum" * has_optimum
        sought = f"Steady Nash equilibria were sought on a lattice of strategies and refined{optimum}."
        return [_GAME, sought, _COSTLIEST]
    if not isinstance(model, DynamicGameModel):
        return [_COLLOCATION]
    looks_ahead = _FORESIGHT in behaviours
    search = [_SOUGHT, _COSTLIEST] if seeks_equilibria(model) else [_UNIQUE]
    return [
        _GAME * looks_ahead,
        *(_BEHAVIOURS[name] for name in behaviours),
        "Yes-or-no choices are smoothed by a logistic function of width ε."
        * any(p.name == "epsilon" for p in model.parameters),
        "The social optimum satisfies Pontryagin's necessary conditions." * has_optimum,
        _COLLOCATION,
        *search * looks_ahead,
    ]


def _parameter_row(model: Model, parameter: Parameter, contents: Sequence[Mapping[str, Any]]) -> list[str]:
    used = [value for each in contents for value in each["extremes"][parameter.name]]
    if isinstance(parameter, Array):
        names = [name for name in dict.fromkeys(used) if name != parameter.default.name]
        listed = ", ".join(names[:MOST_FILES]) + f" and {len(names) - MOST_FILES} more" * (
            len(names) > MOST_FILES
        )
        return [parameter.meaning or parameter.name, parameter.name, parameter.default.shape, listed]
    numbers = [value for value in (parameter.default, *used) if isinstance(value, int | float)]
    show = readable_quantity(model, parameter.name, max(map(abs, numbers), default=0)).show
    if parameter.default is None:
        default = f"as {parameter.follows}" if parameter.follows else "unset"
    else:
        default = readable_quantity(model, parameter.name, abs(numbers[0]) if numbers else 0).show(
            parameter.default
        )
    ends = used if parameter.choices or not used else [min(used), max(used)]
    studied = (", " if parameter.choices else " to ").join(dict.fromkeys(map(show, ends)))
    is_default = all(value == parameter.default for value in used)
    return [parameter.meaning or parameter.name, parameter.name, default, "" if is_default else studied]
