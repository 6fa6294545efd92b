"""The functions that `vaxsolve` exports."""

import tempfile
import warnings
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vaxsolve.errors import InputError, InputWarning, suggestion
from vaxsolve.inputs.arrays.values import is_one_array
from vaxsolve.inputs.checks import mapping, quoted, whole_number
from vaxsolve.inputs.parameters import find_parameter
from vaxsolve.inputs.warnings import gathering
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import (
    DEFAULT_TOLERANCE,
    arrays_among,
)
from vaxsolve.study.definition import Study
from vaxsolve.study.from_fit import draws_from_a_fit
from vaxsolve.study.settings import ASKED, read_model, read_study
from vaxsolve.study.solution import Solution, solve_one

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from vaxsolve.fit_result import FitResult

SWEEP_KEYS = ("set", *ASKED, "tolerance")


def solve(
    model: str | Path | Model, /, *, tolerance: float = DEFAULT_TOLERANCE, **parameters: Any
) -> Solution:
    """Solve one scenario: `solve("mandate", delay="2 years")`.

    `model` is a built-in model's name, the path of a .py file, or a Model. Bad input raises InputError; a
    scenario that cannot be solved comes back with the status "failed". Odd input gives an InputWarning.
    """
    with gathering() as messages:
        solution = solve_one(read_model(model)[0], parameters, tolerance)
    _warn(messages)
    return solution


def sweep(model: str | Path | Model, /, *, threads: int | None = None, **settings: Any) -> "pd.DataFrame":
    """Solve many scenarios, and return a row for each: `sweep("mandate", delay=[0, "1 year"], efficacy=0.9)`.

    A keyword is either a parameter, given one value, a list or a range, or one of these keys of a study:
    set, grid, cases, table (a file or a DataFrame), calibrate, optimise, threshold, one_at_a_time, sobol,
    morris, uncertainty, compare, fit, tolerance. Nothing is stored. `threads` defaults to every core.

    With `compare` or `fit`, `attrs["tables"]` has the columns of each table:
    `DataFrame(attrs["tables"]["decision"])`. Under `uncertainty`, "from" takes what `fit` has returned.
    """
    import pyarrow as pa

    from vaxsolve.results.rows import to_frame
    from vaxsolve.study.in_process import solve_in_parts

    study = _study_of(model, settings)
    _warn(study.warnings)
    if study.fit:
        from vaxsolve.fit_result import fit_in_process

        fitted = fit_in_process(study, _thread_count(threads), shows_progress=False)
        _warn(fitted._caveats)
        fitted.rows.attrs["tables"] = {name: table.to_dict("list") for name, table in fitted._tables.items()}
        return fitted.rows
    if draws := study.posterior_draws:
        _warn(filter(None, [draws.source.doubt()]))
    rows = pa.concat_tables(solve_in_parts(study, _thread_count(threads)))
    frame = to_frame(rows)
    if study.comparison:
        with gathering() as messages:
            frame.attrs["tables"] = _comparison_tables(study, rows)
        _warn(messages)
    return frame


def fit(
    model: str | Path | Model,
    /,
    data: Any,
    *,
    observe: Mapping[str, Any],
    vary: Mapping[str, Any],
    time: str | None = None,
    origin: Any = None,
    samples: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    progress: bool = True,
    **settings: Any,
) -> "FitResult":
    """Fit a model to observed data, and with `samples` draw from the posterior.

    `data` is a DataFrame, a file, or a mapping as under `data` in a study file. `time` names its column of
    times, and `origin` is the date or year of time 0. `observe`, `vary`, `samples` and `seed` are as in a
    study file. Any other keyword is as in `sweep`, so `behaviour=["myopic", "fixed"]` fits and ranks both.
    Whatever a fit's note says is also given as an InputWarning.
    """
    from vaxsolve.fit_result import fit_in_process

    source = dict(data) if isinstance(data, Mapping) else {"file": data}
    source |= {key: value for key, value in {"time": time, "origin": origin}.items() if value is not None}
    asked = {"data": source, "observe": observe, "vary": vary, "seed": seed}
    study = _study_of(model, settings, fit=asked | ({} if samples is None else {"samples": samples}))
    _warn(study.warnings)
    fitted = fit_in_process(study, _thread_count(threads), progress)
    _warn(fitted._caveats)
    return fitted


def _thread_count(threads: int | None) -> int:
    from vaxsolve.study.in_process import available_threads

    return available_threads() if threads is None else whole_number("threads", threads, 1, 4096)


def _study_of(model: str | Path | Model, settings: Mapping[str, Any], **more: Any) -> Study:
    """From the keywords of `sweep`, and `more` keys of a study."""
    found = read_model(model)[0]
    parameters = {parameter.name for parameter in found.parameters}
    arrays = {array.name: array for array in arrays_among(found.parameters)}
    keys = [key for key in settings if key in SWEEP_KEYS and key not in parameters]
    written = {key: settings[key] for key in keys} | more
    written = {
        key: value if key == "table" else _as_yaml(value, [*arrays, "file"]) for key, value in written.items()
    }
    for name in (name for name in settings if name not in keys):
        value = _as_yaml({name: settings[find_parameter(found, name).name]}, arrays)[name]
        is_axis = not is_one_array(arrays[name], value) if name in arrays else isinstance(value, list | dict)
        section = "grid" if is_axis else "set"
        if name in mapping(written.setdefault(section, {})):
            raise InputError(f'{name} is given both as a keyword and in "{section}". Keep one.')
        written[section][name] = value
    if not draws_from_a_fit(written):
        return read_study(found.name, {"model": found, **written})
    from vaxsolve.fit_result import FitResult

    if not isinstance(fitted := written["uncertainty"]["from"], FitResult):
        raise InputError(
            f"uncertainty: from: in Python this takes what `fit` returned, not {quoted(fitted)}."
        )
    written["uncertainty"]["from"] = name = fitted._study.name
    study = read_study(found.name, {"model": found, **written}, others={name: fitted._study})
    assert study.posterior_draws
    source = study.posterior_draws.source
    source.load = partial(fitted._posterior, source.position)
    return study


def _comparison_tables(study: Study, rows: "pa.Table") -> dict[str, dict[str, list[Any]]]:
    """As plain lists, since pandas compares attrs to join frames, and writes them to files as JSON."""
    import pyarrow.parquet as pq

    from vaxsolve.analysis.caveats import several_equilibria
    from vaxsolve.analysis.decision.tables import comparison_tables
    from vaxsolve.analysis.results import Results

    with tempfile.TemporaryDirectory() as folder:
        pq.write_table(rows, Path(folder, "scenarios.parquet"))
        results = Results(study, Path(folder))
        tables = dict(comparison_tables(results))
        if several := several_equilibria(results):
            warnings.warn(f"compare: {several}", InputWarning, stacklevel=3)
    if (missing := max(tables["decision"].frame["missing"])) > 0:
        message = f'compare: up to {missing:,} draws failed or have no value. See the column "missing".'
        warnings.warn(message, InputWarning, stacklevel=3)
    return {name: table.frame.to_dict("list") for name, table in tables.items()}


def load(study: str, results: str | Path = "results", *, paths: bool = False) -> "pd.DataFrame":
    """The stored rows of a study, or its `paths`. `attrs["units"]` has the unit of each column."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from vaxsolve.results.rows import check_format, to_frame

    file = Path(results, study, "paths.parquet" if paths else "scenarios.parquet")
    if not file.is_file():
        done = sorted(path.parent.name for path in Path(results).glob("*/scenarios.parquet"))
        if study in done:
            raise InputError(
                f'The study {quoted(study)} has no paths. Give it "paths: true" and run it again.'
            )
        advice = suggestion(str(study), done) if done else "Run the workflow first."
        raise InputError(f"There are no results of a study {quoted(study)} in {results}. {advice}")
    try:
        with pq.ParquetFile(file) as stored:
            check_format(stored.schema_arrow, file)
            return to_frame(stored.read())
    except (pa.ArrowException, OSError):
        raise InputError(f"{file} is damaged. Delete it and run the workflow again.") from None


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=3)


def _as_yaml(value: Any, kept: Collection[str]) -> Any:
    """Arrays, tuples and ranges as lists, and NumPy's numbers as Python's, except under the names `kept`."""
    if isinstance(value, Mapping):
        return {key: item if key in kept else _as_yaml(item, kept) for key, item in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_as_yaml(item, kept) for item in value]
    return value
