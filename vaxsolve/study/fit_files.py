"""The files that a fitted study has beside its rows: each scenario's record, and its draws."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from vaxsolve.arrays import Columns
from vaxsolve.disk import atomic
from vaxsolve.disk.arrow import from_numpy, to_floats
from vaxsolve.errors import InputError
from vaxsolve.fitting.draws import DRAW_COLUMN, Posterior, PosteriorSource
from vaxsolve.fitting.record import CHAINS, RECORD_COLUMN, FitRecord
from vaxsolve.study.definition import Study

RECORDS, POSTERIOR = "fits.parquet", "posterior.parquet"


def write_fit_files(study: Study, rows: pa.Table, folder: Path) -> pa.Table:
    """`rows` are all of the study's. They come back without their records."""
    assert study.fit
    records = rows.select(["fit_status", "fit_note", RECORD_COLUMN])
    _write(records.replace_schema_metadata({"parameters": " ".join(study.fit.priors)}), folder / RECORDS)
    if study.fit.samples:
        _write(posterior_table(study, rows), folder / POSTERIOR)
    else:
        (folder / POSTERIOR).unlink(missing_ok=True)
    return rows.drop_columns(RECORD_COLUMN)


def posterior_table(study: Study, rows: pa.Table) -> pa.Table:
    """A row for each draw, after what tells its scenario from the others."""
    fit = study.fit
    assert fit
    records = {at: record for at, record in enumerate(_records(rows)) if record}
    owners = np.repeat(np.fromiter(records, np.intp), fit.samples)
    table = rows.select([*study.axes, "scenario_id", "fit_status"]).take(from_numpy(owners))
    chain, draw = np.divmod(np.arange(len(owners)) % fit.samples, fit.samples // CHAINS)
    draws = np.reshape([record.draws for record in records.values()], (-1, len(fit.priors)))
    columns = {"chain": chain, "draw": draw, **dict(zip(fit.priors, draws.T, strict=True))}
    columns["log_likelihood"] = np.ravel([record.log_likelihoods for record in records.values()])
    for name, column in columns.items():
        table = table.append_column(name, from_numpy(np.ascontiguousarray(column)))
    return table


def read_records(folder: Path) -> list[FitRecord | None]:
    """One for each scenario, or None where the fit failed."""
    return _records(_read(folder))


def read_posterior(folder: Path, position: int) -> Posterior:
    table = _read(folder)
    return posterior_in(table, position, table.schema.metadata[b"parameters"].decode().split())


def posterior_in(rows: pa.Table, position: int, parameters: list[str]) -> Posterior:
    (record,) = _records(row := rows.slice(position, 1))
    draws = dict(zip(parameters, np.concatenate(record.draws).T, strict=True)) if record else {}
    return Posterior(draws, row["fit_status"][0].as_py(), row["fit_note"][0].as_py())


def check_draws(source: PosteriorSource, scenarios: Columns, stored: pa.Table) -> None:
    """A fit whose rows were lost may give other draws on another processor. The two must not be mixed."""
    assert source.load
    draws, rows = source.load().draws, scenarios[DRAW_COLUMN].astype(np.intp)
    for name in source.parameters if draws else ():
        used = to_floats(stored[name])
        if (~np.isnan(used) & (used != draws[name][rows])).any():
            raise InputError(
                f"Stored rows have other draws than {source} now has, since that was fitted again. Give that "
                'fit another "seed", so that all the rows are solved anew.'
            )


def _records(rows: pa.Table) -> list[FitRecord | None]:
    return [FitRecord.from_text(text) if text else None for text in rows[RECORD_COLUMN].to_pylist()]


def _read(folder: Path) -> pa.Table:
    try:
        with pq.ParquetFile(folder / RECORDS) as file:
            return file.read(use_threads=False)
    except (pa.ArrowException, OSError):
        raise InputError(
            f"{folder / RECORDS} is missing or damaged. Run snakemake again to make it."
        ) from None


def _write(table: pa.Table, file: Path) -> None:
    with atomic.replacing(file) as draft:
        pq.write_table(table, draft, compression="zstd")
