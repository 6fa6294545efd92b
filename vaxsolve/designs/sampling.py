"""Joint draws of several parameters: at random, by Latin hypercube or by Sobol's sequence, and correlated."""

import warnings
from collections.abc import Collection, Mapping

import numpy as np

from vaxsolve.arrays import Columns, Floats
from vaxsolve.designs.distributions import Distribution, stream
from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.checks import filled_list, mapping, quoted, within
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Parameter
from vaxsolve.threads import building

SAMPLINGS = ("random", "latin_hypercube", "sobol")
CORRELATION_KEYS = ("between", "rank")
# Spearman's coefficient of each pair that has one. The names of a pair are sorted.
Correlations = Mapping[tuple[str, str], float]
# Lets a correlation of exactly ±1 be factored.
_SLACK = 1e-12


def joint_draws(
    distributions: Mapping[Parameter, Distribution],
    correlations: Correlations,
    sampling: str,
    count: int,
    seed: int,
) -> Columns:
    """At random, a parameter with no correlation keeps its own stream, whatever else is drawn."""
    linked = sorted({name for pair in correlations for name in pair})
    if sampling == "random":
        uniforms = {name: stream(name, seed).random(count) for name in linked}
    else:
        names = sorted(parameter.name for parameter in distributions)
        uniforms = dict(zip(names, _even_sample(sampling, len(names), count, seed).T, strict=True))
    if linked:
        independent = np.column_stack([uniforms[name] for name in linked])
        correlated = _gaussian_copula(independent, _matrix(linked, correlations))
        # Reordering keeps the strata. The correlation is then that of the copula's sample, within 1/√count.
        if sampling == "latin_hypercube":
            ranks = correlated.argsort(axis=0).argsort(axis=0)
            correlated = np.take_along_axis(np.sort(independent, axis=0), ranks, axis=0)
        uniforms |= zip(linked, correlated.T, strict=True)
    columns = {}
    for parameter, distribution in distributions.items():
        with within(parameter.name):
            if parameter.name in uniforms:
                columns[parameter.name] = distribution.quantiles(parameter, uniforms[parameter.name])
            else:
                columns[parameter.name] = distribution.draws(parameter, count, seed)
    return columns


def _even_sample(sampling: str, dimensions: int, count: int, seed: int) -> Floats:
    from scipy.stats import qmc

    with building(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*balance properties.*")
        return (qmc.Sobol if sampling == "sobol" else qmc.LatinHypercube)(dimensions, rng=seed).random(count)


def _matrix(names: list[str], correlations: Correlations) -> Floats:
    """The correlations of normal variables that have these rank correlations: 2 sin(πρ/6)."""
    ranks = np.eye(len(names))
    for (first, second), rank in correlations.items():
        ranks[names.index(first), names.index(second)] = ranks[names.index(second), names.index(first)] = rank
    return np.round(2 * np.sin(np.pi * ranks / 6), 13) + _SLACK * np.eye(len(names))


def _gaussian_copula(uniforms: Floats, matrix: Floats) -> Floats:
    from scipy.special import ndtr, ndtri

    # Rounded, and summed in a set order, so that another processor's BLAS gives the same scenarios.
    factor = np.linalg.cholesky(matrix).round(10)
    normals = ndtri(uniforms.clip(1e-15, 1 - 1e-15))
    return ndtr(sum(normals[:, [k]] * factor[:, k] for k in range(len(factor))))


def read_correlations(setting: object, drawn: Collection[str]) -> Correlations:
    correlations: dict[tuple[str, str], float] = {}
    for entry in filled_list(setting):
        given = mapping(entry, CORRELATION_KEYS, required=CORRELATION_KEYS)
        pair = given["between"]
        if not isinstance(pair, list) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f'"between" takes two different parameters, not {quoted(pair)}.')
        for name in pair:
            if not isinstance(name, str) or name not in drawn:
                raise InputError(f'{quoted(name)} is not under "vary". {suggestion(str(name), drawn)}')
        if (key := (min(pair), max(pair))) in correlations:
            raise InputError(f"{key[0]} and {key[1]} are given a correlation twice. Keep one.")
        correlations[key] = float(exact_quantity("rank", given["rank"]))
        if abs(correlations[key]) > 1:
            raise InputError(f"rank must be from -1 to 1, not {quoted(given['rank'])}.")
    names = sorted({name for pair in correlations for name in pair})
    values, vectors = np.linalg.eigh(_matrix(names, correlations))
    if values[0] < _SLACK / 10:
        involved = ", ".join(
            name for name, part in zip(names, vectors[:, 0], strict=True) if abs(part) > 0.01
        )
        raise InputError(
            f"the correlations among {involved} are impossible together, or too nearly so to draw: their "
            "matrix is not positive definite. A pair that is not listed counts as 0. Weaken one, or list the "
            "missing pairs."
        )
    return correlations
