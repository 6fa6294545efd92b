"""The functions that `vaxsolve` exports."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vaxsolve.errors import InputError, InputWarning
from vaxsolve.inputs.arrays.values import is_one_array
from vaxsolve.inputs.checks import mapping, quoted, text, whole_number
from vaxsolve.inputs.parameters import find_parameter
from vaxsolve.inputs.warnings import gathering
from vaxsolve.interactive.summary import split_message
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
    from matplotlib.figure import Figure

    from vaxsolve.fit_result import FitResult
    from vaxsolve.interactive.studies import Finished

SWEEP_KEYS = ("set", *ASKED, "tolerance")


def solve(
    model: str | Path | Model, /, *, tolerance: float = DEFAULT_TOLERANCE, **parameters: Any
) -> Solution:
    """Solve one scenario: `solve("mandate", delay="2 years")`.

    Input that is allowed but odd gives an InputWarning. So does a result that is in doubt, such as one that
    rests on fewer than one infected person.

    Args:
        model: A built-in model's name, the path of a .py file, or a Model.
        tolerance: The relative error that the solution may have.
        parameters: A value for any of the model's parameters: a number in the model's base units, or text
            with a unit, such as "2 years" or "4%". The others keep their defaults.

    Returns:
        A Solution. A scenario that cannot be solved comes back with the status "failed".

    Raises:
        InputError: A name or a value is not accepted.
    """
    with gathering() as messages:
        solution = solve_one(read_model(model)[0], parameters, tolerance)
    _warn([*messages, *(split_message(solution.message)[1] if solution.status == "solved" else ())])
    return solution


def sweep(model: str | Path | Model, /, *, threads: int | None = None, **settings: Any) -> "pd.DataFrame":
    """Solve many scenarios, and return a row for each: `sweep("mandate", delay=[0, "1 year"], efficacy=0.9)`.

    Nothing is stored. `tables` and `plot` take what this returns, and give the indices of a `sobol` sweep,
    say, or the figures of a comparison.

    Args:
        model: A built-in model's name, the path of a .py file, or a Model.
        threads: How many to solve with. The default is one for every core.
        settings: Each is a parameter, given one value, a list or a range, or else one of these keys of a
            study: set, grid, cases, table (a file or a DataFrame), calibrate, optimise, threshold,
            one_at_a_time, sobol, morris, uncertainty, compare, fit, tolerance, paths. A parameter wins a
            name that it shares with a key. Under `uncertainty`, "from" takes what `fit` has returned.

    Returns:
        A DataFrame with each scenario's labels, parameters, outputs and `status`. With `paths=True` it has
        instead a row for each time of each solved scenario: the labels and the parameters that vary,
        `scenario_id`, `time` and the model's path columns.

        `attrs["units"]` has the unit of each column. With `compare` or `fit`, `attrs["tables"]` has the
        columns of their tables as plain lists.

    Raises:
        InputError: A name or a value is not accepted. A scenario that cannot be solved raises nothing, and
            has the status "failed".
    """
    from vaxsolve.interactive.studies import hand_out
    from vaxsolve.interactive.swept import Swept

    study = _study_of(model, settings, (*SWEEP_KEYS, "paths"))
    _warn(study.warnings)
    columns = None
    if study.fit:
        from vaxsolve.fit_result import fit_in_process

        fitted = fit_in_process(study, _thread_count(threads), shows_progress=False)
        _warn(fitted._caveats)
        swept, columns = (
            fitted._swept,
            {name: table.to_dict("list") for name, table in fitted._tables.items()},
        )
    else:
        if draws := study.posterior_draws:
            _warn(filter(None, [draws.source.doubt()]))
        swept = Swept.solve(study, _thread_count(threads))
    frame = hand_out(swept, study.paths)
    with gathering() as messages:
        swept.warn_of_rows()
        columns = swept.comparison_columns() if study.comparison else columns
    _warn(messages)
    if columns:
        frame.attrs["tables"] = columns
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

    Whatever a fit's note says is also given as an InputWarning.

    Args:
        model: A built-in model's name, the path of a .py file, or a Model.
        data: A DataFrame, a file, or a mapping as under `data` in a study file.
        observe: What each column of the data measures, and with what noise, as in a study file.
        vary: The parameters to fit, each with its range or prior, as in a study file.
        time: The name of the data's column of times.
        origin: The date or year of time 0.
        samples: How many draws to take from the posterior. Without it, only the best fit is found.
        seed: The seed of the search and of the draws.
        threads: How many to solve with. The default is one for every core.
        progress: Whether to show a progress bar.
        settings: As in `sweep`, so `behaviour=["myopic", "fixed"]` fits and ranks both.

    Returns:
        The fit, with its `estimates`, `ranking`, `values`, `rows`, `posterior`, `draws()` and `plot()`.
        Printing it gives the findings in words.

    Raises:
        InputError: A name, a value or the data is not accepted.
    """
    from vaxsolve.fit_result import fit_in_process

    source = dict(data) if isinstance(data, Mapping) else {"file": data}
    source |= {key: value for key, value in {"time": time, "origin": origin}.items() if value is not None}
    asked = {"data": source, "observe": observe, "vary": vary, "seed": seed}
    study = _study_of(
        model, settings, SWEEP_KEYS, fit=asked | ({} if samples is None else {"samples": samples})
    )
    _warn(study.warnings)
    fitted = fit_in_process(study, _thread_count(threads), progress)
    _warn(fitted._caveats)
    return fitted


def _thread_count(threads: int | None) -> int:
    from vaxsolve.study.in_process import available_threads

    return available_threads() if threads is None else whole_number("threads", threads, 1, 4096)


def _study_of(
    model: str | Path | Model, settings: Mapping[str, Any], allowed: Collection[str], **more: Any
) -> Study:
    """From the keywords of `sweep`, which are parameters or `allowed` keys, and `more` keys of a study."""
    found = read_model(model)[0]
    parameters = {parameter.name for parameter in found.parameters}
    arrays = {array.name: array for array in arrays_among(found.parameters)}
    keys = [key for key in settings if key in allowed and key not in parameters]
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


def load(study: str, results: str | Path = "results", *, paths: bool = False) -> "pd.DataFrame":
    """Read what a run has stored of a study: `load("notice")`.

    Args:
        study: The study's name in its study file.
        results: The folder that the run wrote.
        paths: Whether to read the paths over time instead of the rows. The study needs `paths: true`.

    Returns:
        A DataFrame with a row for each scenario, or for each time of each scenario, whose `scenario_id` joins
        the two. `attrs["units"]` has the unit of each column. `tables` and `plot` take either.

    Raises:
        InputError: There is no such study, it kept no paths, or its file is damaged.
    """
    from vaxsolve.interactive.stored import Stored
    from vaxsolve.interactive.studies import hand_out

    return hand_out(Stored(study, results), paths)


def tables(study: "pd.DataFrame | str", results: str | Path = "results") -> dict[str, "pd.DataFrame"]:
    """A study's tables: `tables(sweep("sirs", sobol=...))["sobol"]`, or `tables("notice")["by_delay"]`.

    Args:
        study: The very DataFrame that `sweep` or `load` returned, a fit's `rows`, or the name of a stored
            study. Tables are of a whole study, so a frame that was filtered, copied or edited is refused.
        results: The folder in which to look for a study that is given by name.

    Returns:
        A DataFrame for each table, under the name of the CSV file that a run writes, and in the model's base
        units. Each has its heading in `attrs["title"]`, and what a reader should know in `attrs["notes"]`.

    Raises:
        InputError: The frame is not a whole study's, or the stored study has no tables.
    """
    with gathering() as messages:
        found = _finished(study, results)[0].tables()
    _warn(messages)
    return found


def plot(study: "pd.DataFrame | str", name: str | None = None, results: str | Path = "results") -> "Figure":
    """Draw one of a study's figures: `plot(rows)`, `plot(rows, "total_gain")` or `plot("notice")`.

    A stored study is drawn afresh from its rows. That reads its study file and its model, which must be as
    they were when it was run.

    Args:
        study: The very DataFrame that `sweep` or `load` returned, a fit's `rows`, or the name of a stored
            study. A figure is of a whole study, so a frame that was filtered, copied or edited is refused.
        name: Any name that a study file allows under `figures`: an output, a figure such as "tornado",
            "acceptability" or "paths", or one path column. The default is the first figure that a run would
            draw, or "paths" for a frame of the paths of cases or a grid.
        results: The folder in which to look for a study that is given by name.

    Returns:
        A matplotlib Figure. It shows itself in a notebook, with its caption. Its `savefig` writes a file,
        which has the caption only with `bbox_inches="tight"`.

    Raises:
        InputError: The frame is not a whole study's, the study has no such figure, or it has changed since
            it was run.
    """
    from vaxsolve.interactive.studies import figure_of

    with gathering() as messages:
        finished, paths = _finished(study, results)
        figure = figure_of(finished, None if name is None else text("name", name), paths)
    _warn(messages)
    return figure


def _finished(study: object, results: str | Path) -> tuple["Finished", bool]:
    """The study, and whether it was given by its paths."""
    import pandas as pd

    from vaxsolve.interactive.stored import Stored
    from vaxsolve.interactive.studies import origin_of

    if isinstance(study, pd.DataFrame):
        return origin_of(study)
    if not isinstance(study, str):
        raise InputError(
            "Give the DataFrame that `sweep` or `load` returned, or the name of a stored study, not a "
            f"{type(study).__name__}. A solution and a fit have a `plot` of their own."
        )
    return Stored(study, results), False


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
