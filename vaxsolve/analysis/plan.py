"""Which tables a study gets, and what code they depend on. The Snakefile calls this, so it imports little."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from vaxsolve.analysis.game_outputs import unasked_counts
from vaxsolve.designs.factors import Labelled
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.modelling.backend import has_groups
from vaxsolve.store.layout import RESULTS, tables
from vaxsolve.study.definition import Study

ANALYSIS, PUBLISHED = PACKAGE / "analysis", PACKAGE / "published"
# What the report shows of a study's tables and failures, so that it need not read every row again.
FOR_REPORT = "for_report.json"
FEW_CASES = 12
PER_GROUP, OPTIMUM = "per_group", "optimum"
FIT_TABLES = ("fit", "fit_ranking", "fit_values")
_BY_KIND = {"one_at_a_time": "tornado"}


def kind_name(study: Study) -> str:
    """The name of the table and of the figure that answer a study other than a grid."""
    return _BY_KIND.get(study.kind, study.kind)


def axis_tables(study: Study) -> dict[str, tuple[str, ...]]:
    """The name of each sensitivity table, with the columns that change down it."""
    tables: dict[str, tuple[str, ...]] = {}
    for factor in study.factors if study.kind == "grid" else ():
        if varying := factor.varying:
            name = f"by_{varying[0]}" if len(varying) == 1 and varying[0] in factor.names else "by_case"
            tables[f"{name}_2" if name in tables else name] = varying
    return tables


def many_cases(study: Study) -> Labelled | None:
    """The table, or list of cases, that is too long to be shown a case at a time."""
    listed = [f for f in study.factors if isinstance(f, Labelled) and f.size > FEW_CASES and f.varying]
    return max(listed, key=lambda factor: factor.size, default=None)


def spread_tables(study: Study) -> dict[str, tuple[str, ...]]:
    cases = many_cases(study)
    return {
        f"spread_{name}": axes for name, axes in axis_tables(study).items() if cases and axes != cases.varying
    }


def decision_tables(study: Study) -> list[str]:
    if not (comparison := study.comparison):
        return []
    wanted = {
        "decision": True,
        "cost_effectiveness": comparison.cost,
        "comparison": True,
        "evppi": study.design,
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]


def table_names(study: Study) -> list[str]:
    return [*decision_tables(study), *[OPTIMUM] * bool(study.optimisation), *_of_scenarios(study)]


def _of_scenarios(study: Study) -> list[str]:
    failures = ["failures"] if many_cases(study) else []
    groups = [PER_GROUP] * has_groups(study.model)
    if study.fit:
        return [*FIT_TABLES, *groups, *failures, "summary"]
    if study.kind != "grid":
        return [kind_name(study), *groups, *failures, "summary"]
    by_axis = list(axis_tables(study))
    has_verdicts = by_axis and any(output.kind == "flag" for output in study.model.outputs)
    of_cases = ["ranking", *spread_tables(study), *failures] if many_cases(study) else []
    return [*of_cases, *by_axis, *groups, *(["verdicts"] if has_verdicts else []), "summary"]


def table_files(study: Study) -> list[str]:
    names = [FOR_REPORT, *(f"{name}.{suffix}" for name in table_names(study) for suffix in ("csv", "md"))]
    return [_table_file(study, name) for name in names]


def _table_file(study: Study, name: str) -> str:
    return str(RESULTS / study.name / "tables" / name)


def read_files(study: Study) -> list[str]:
    """What a figure or a claim may read of a study."""
    scenarios, paths = tables(RESULTS, study.name)
    files = [str(scenarios), str(paths)] if study.paths else [str(scenarios)]
    return files if study.kind == "grid" else [*files, _table_file(study, f"{kind_name(study)}.csv")]


def builtin_name(study: Study) -> str | None:
    """The model's name as a module, unless it is a user's own, which may share a name with one of ours."""
    return None if study.model_source.endswith(".py") else study.model.name.replace("-", "_")


def claims_file(study: Study) -> Path | None:
    return _published_file(study, "claims.py")


def findings_file(study: Study) -> Path | None:
    return _published_file(study, "findings.py")


def _published_file(study: Study, name: str) -> Path | None:
    file = PUBLISHED / str(builtin_name(study)) / name
    return file if builtin_name(study) and file.is_file() else None


def claims_inputs(studies: Iterable[Study]) -> list[str]:
    return [file for study in studies if claims_file(study) for file in read_files(study)]


def claims_digest(studies: Iterable[Study]) -> str:
    files = {file for study in studies if (file := claims_file(study))}
    return text_digest(_own_code(), code_digest([PUBLISHED / "verdicts.py", *files], within=[PUBLISHED]))


def tables_digest(study: Study) -> str:
    return text_digest(analysis_digest(study), _findings_code(findings_file(study)))


@cache
def _findings_code(file: Path | None) -> str:
    return code_digest([PUBLISHED / "answers.py", file], within=[PUBLISHED]) if file else ""


def analysis_digest(study: Study) -> str:
    """The code of this layer, what labels are made of, and the comparison, which no row depends on."""
    asked: tuple[str, ...] = repr(study.axes), repr(study.comparison), repr(unasked_counts(study))
    # A calendar and the name of a fit are shown, though no row depends on them.
    asked += (repr(study.fit.origin),) if study.fit else ()
    asked += (str(study.posterior_draws.source),) if study.posterior_draws else ()
    return text_digest(_own_code(), study.model_key.record.description, study.caveat, *asked)


@cache
def _own_code() -> str:
    return code_digest(ANALYSIS.rglob("*.py"), within=[ANALYSIS])
