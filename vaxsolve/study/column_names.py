"""Warns of columns that DuckDB and SQL, which ignore case, would take for one another."""

from vaxsolve.designs.factors import Labelled
from vaxsolve.inputs.warnings import warn
from vaxsolve.modelling.backend import RESERVED_NAMES, path_columns
from vaxsolve.study.definition import Study


def warn_of_like_names(study: Study) -> None:
    """A table's labels are renamed as it is read, but a model's own names must stay as programs know them."""
    model = study.model
    rows = [name for name in RESERVED_NAMES if name != "failures"]  # That one is not a column.
    rows += [parameter.name for parameter in model.parameters] + [output.name for output in model.outputs]
    rows += [name for f in study.factors if isinstance(f, Labelled) for name in f.label_columns]
    for names in rows, ["time", *(column.name for column in path_columns(model) if study.paths)]:
        seen: dict[str, str] = {}
        for name in names:
            if (first := seen.setdefault(name.casefold(), name)) != name:
                warn(
                    f'the columns "{first}" and "{name}" differ only in case, so DuckDB and SQL would take '
                    "one for the other. Rename one, or read the results with pandas or R."
                )
