"""Which of a table's columns set parameters, and which are labels."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.checks import filled_mapping, quoted, within
from vaxsolve.inputs.parameters import find_parameter
from vaxsolve.inputs.sheets import headers
from vaxsolve.inputs.sheets.cells import Column, Sheet
from vaxsolve.inputs.sheets.selection import Assignment, assigned_column, read_assignment
from vaxsolve.inputs.warnings import warn
from vaxsolve.modelling import DynamicGameModel, Model, Parameter, SteadyGameModel
from vaxsolve.modelling.backend import (
    GROUPS,
    RESERVED_NAMES,
    AddedParameter,
    array_columns,
    arrays_among,
    has_groups,
)

_RECENT_NAMES = (
    "behaviour",
    "basic_reproduction_number",
    "equilibria",
    "optima",
    "optimal_subsidy_bill",
    "optimum_starts",
)

# The name of each column of a calibration's targets, and what it is read as.
Targets = Mapping[str, Parameter]
SortedColumns = tuple[dict[Parameter, Column], list[Column]]


def read_assignments(model: Model, setting: object, targets: Targets) -> dict[Parameter, Assignment]:
    assignments = {}
    for name, entry in filled_mapping(setting).items():
        parameter = targets.get(name) or find_parameter(model, name)
        with within(name):
            assignments[parameter] = read_assignment(entry)
    for name, parameter in targets.items():
        assignments.setdefault(parameter, Assignment(name))
    return assignments


def sort_as_assigned(
    model: Model,
    columns: Sequence[Column],
    assignments: Mapping[Parameter, Assignment],
    added: Collection[str],
) -> SortedColumns:
    """Every other column is a label. One that has the name of a result column is renamed."""
    inputs = {parameter: assigned_column(columns, entry) for parameter, entry in assignments.items()}
    read = {column.header for parameter, column in inputs.items() if parameter in model.parameters}
    taken = {*_result_names(model, added), *(p.name for p in (*model.parameters, *assignments))}
    labels = []
    for column in columns:
        if column.header not in read:
            header = column.header
            while header in taken or (header != column.header and any(c.header == header for c in columns)):
                header += " (label)"
            labels.append(replace(column, header=header))
    return inputs, labels


def label_names(model: Model, labels: Sequence[Column], added: Collection[str]) -> dict[str, str]:
    """By header. DuckDB and SQL ignore case, so they would give a label `Status` for the result `status`."""
    taken = {name.casefold() for name in (*_result_names(model, added), *(p.name for p in model.parameters))}
    names, others = {}, {column.header for column in labels}
    for column in labels:
        name = column.header
        while name.casefold() in taken or (name != column.header and name in others):
            name += " (label)"
        names[column.header] = name
        taken.add(name.casefold())
    return names


def _result_names(model: Model, added: Collection[str]) -> set[str]:
    # "failures" is reserved inside a model, but is not a column.
    of_arrays = [name for array in arrays_among(model.parameters) for name in array_columns(array)]
    of_arrays += [GROUPS] * has_groups(model)
    return {*RESERVED_NAMES, *added, *of_arrays, *(output.name for output in model.outputs)} - {"failures"}


def named_columns(table: Sheet) -> list[Column]:
    columns: dict[str, Column] = {}
    for position, column in enumerate(table.columns, start=1):
        header = column.header.strip()
        if not header:
            filled = [row for row, cell in enumerate(column.cells.to_pylist()) if str(cell or "").strip()]
            if not filled:
                continue
            if columns:  # A first column without a name holds row names, as R and pandas write them.
                row = table.row_numbers[filled[0]]
                raise InputError(f"row {row}, column {position}: this value has no header. Name its column.")
            header = "row_name"
        if header in columns:
            raise InputError(f"more than one column is called {quoted(header)}.")
        columns[header] = replace(column, header=header)
    return list(columns.values())


def sort_by_name(
    model: Model,
    columns: Sequence[Column],
    declared: Collection[str],
    targets: Targets,
    added: Collection[str],
) -> SortedColumns:
    """The columns that are read as values, and those that pass through."""
    by_header = {column.header: column for column in columns}
    for label in declared:
        if label not in by_header:
            raise InputError(
                f"there is no column {quoted(label)} to be a label. {suggestion(label, by_header)}"
            )
    parameters = {parameter.name: parameter for parameter in model.parameters}
    results = _result_names(model, added)
    # In a table of earlier results, the new results take the place of the old.
    is_result = {"scenario_id", "status"} <= by_header.keys()
    target_headers = []
    inputs: dict[Parameter, Column] = {}
    for name, parameter in targets.items():
        if not (header := headers.matching_name(name, by_header)):
            raise InputError(f"there is no column {quoted(name)} of targets. {suggestion(name, by_header)}")
        inputs[parameter] = by_header[header]
        results.add(parameter.name)
        target_headers.append(header)
    passing = []
    for column in columns:
        found = headers.matching_name(column.header, parameters)
        if found and _is_an_older_label(parameters[found], column):
            words = ", ".join(parameters[found].choices)
            warn(f"the column {quoted(column.header)} is a label, since it has none of the words {words}.")
            passing.append(column)
        elif found:
            if earlier := inputs.get(parameters[found]):
                raise InputError(
                    f"the columns {quoted(earlier.header)} and {quoted(column.header)} are both {found}."
                )
            inputs[parameters[found]] = column
        elif column.header not in results or not (is_result or column.header in target_headers):
            passing.append(column)
    absent = [name for name, parameter in parameters.items() if parameter not in inputs]
    passing = [_made_way(model, column, by_header) for column in passing]
    for column in passing:
        if column.header in results:
            raise InputError(f"column {quoted(column.header)} has the name of a result column. Rename it.")
        is_known = column.header in (*declared, *target_headers) or headers.matching_name(
            column.header, parameters
        )
        if column.header in by_header and not is_known:
            _check_not_misspelled(column, parameters, absent)
    return inputs, passing


def _is_an_older_label(parameter: Parameter, column: Column) -> bool:
    """A table that is older than a game's `behaviour` may have a column of that name, with other words."""
    if not isinstance(parameter, AddedParameter) or not parameter.choices:
        return False
    words = {str(cell).strip().casefold() for cell in column.cells.unique().drop_null().to_pylist()} - {""}
    return bool(words) and words.isdisjoint(parameter.choices)


def _made_way(model: Model, label: Column, taken: Collection[str]) -> Column:
    """A table that is older than some of a game's results may use their names."""
    header = label.header
    is_recent = header in _RECENT_NAMES or header.startswith("all_")
    names = [parameter.name for parameter in model.parameters] + [output.name for output in model.outputs]
    if not (is_recent and isinstance(model, DynamicGameModel | SteadyGameModel) and header in names):
        return label
    while header in taken:
        header += " (label)"
    warn(f"the column {quoted(label.header)} has the name of a result, so it is copied as {quoted(header)}.")
    return replace(label, header=header)


def _check_not_misspelled(column: Column, names: Mapping[str, Parameter], absent: Collection[str]) -> None:
    meant = headers.misspelled_name(column.header, names)
    if not meant and any(
        headers.looks_numeric(str(cell)) for cell in column.cells.drop_null()[:20].to_pylist()
    ):
        meant = headers.hinted_name(column.header, absent)
    if meant and isinstance(names[meant], AddedParameter):
        warn(f'the column {quoted(column.header)} is a label. If it is the parameter, call it "{meant}".')
    elif meant:
        raise InputError(
            f'column {quoted(column.header)} is not a parameter. Did you mean "{meant}"? Units go in the '
            'cells, or in "columns" (--column). If it is a label, declare it with "labels" (--label).'
        )
