"""What the report depends on. The Snakefile calls this, so it imports little."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from vaxsolve.analysis.plan import builtin_name
from vaxsolve.disk.digests import code_digest, text_digest
from vaxsolve.figures.plan import FigurePlan
from vaxsolve.study.definition import Study
from vaxsolve.version import __version__


def has_slider(study: Study) -> bool:
    return builtin_name(study) == "mandate" and study.kind == "grid" and study.paths and "delay" in study.axes


def report_digest(studies: Iterable[Study], figures: Mapping[str, Mapping[str, FigurePlan]]) -> str:
    """Changes with anything that the report shows but does not read from its input files."""
    folder = Path(__file__).parent
    parts = [__version__, code_digest(folder.glob("*.py"), within=[folder])]
    parts += [file.read_text("utf-8") for file in sorted(folder.glob("*.*")) if file.suffix != ".py"]
    for study in studies:
        parts += [
            study.name,
            study.model.question,
            study.model.summary,
            repr(study.settings),
            *study.warnings,
            *study.copied,
        ]
        parts += study.model.references
        parts += [plan.caption for plan in figures[study.name].values()]
    return text_digest(*parts)
