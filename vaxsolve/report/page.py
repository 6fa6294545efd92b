"""Gathers every study's figures and tables, the claims and the versions into one page."""

import base64
import csv
import io
import json
import platform
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import yaml
from PIL import Image

from vaxsolve.analysis.claim import NEARNESS
from vaxsolve.analysis.plan import FOR_REPORT, builtin_name, kind_name
from vaxsolve.disk.atomic import write_bytes
from vaxsolve.figures.plan import FigurePlan, automatic_figure, available_figures, plan_figures
from vaxsolve.inputs.warnings import copied_note
from vaxsolve.report.methods import describe_model
from vaxsolve.report.plan import has_slider
from vaxsolve.report.slider import slider_data
from vaxsolve.study.definition import Study
from vaxsolve.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "pyarrow", "matplotlib", "SALib", "snakemake")
# A figure has 200 pixels an inch. Shown at 0.6 of that, its text is as large as the page's small print.
_DISPLAY_SCALE = 0.6
_LARGEST_WEBP = 16383
# The rows of claims.csv, by model.
_Claims = dict[str, list[dict[str, str]]]


@dataclass(frozen=True)
class _Picture:
    name: str
    caption: str
    source: str
    width: int
    height: int
    problem: str
    remark: str


def write_report(studies: Mapping[str, Study], results: Path) -> list[str]:
    """Writes report.html, and returns each study's caveats and what went wrong with any figure."""
    sections = [_section(study, results / name) for name, study in studies.items()]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["thousands"] = "{:,}".format
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    versions = [("vaxsolve", __version__), ("Python", platform.python_version())]
    is_sampled = any(study.fit and study.fit.samples for study in studies.values())
    versions += [(name, version(name)) for name in (*_LIBRARIES, *("emcee", "arviz-stats") * is_sampled)]
    page = environment.get_template("report.html").render(
        studies=sections,
        models=_models(list(studies.values()), sections, _claims(results)),
        nearness=NEARNESS,
        versions=versions,
    )
    write_bytes(results / "report.html", page.encode())
    return [
        f'Study "{s["name"]}": {text}'
        for s in sections
        for text in (
            *s["caveats"],
            *(t for picture in s["figures"] for t in (picture.problem, picture.remark)),
        )
        if text
    ]


def _models(studies: list[Study], sections: list[dict[str, Any]], claims: _Claims) -> list[dict[str, Any]]:
    """Each model with its studies, in the order in which the study file first names it."""
    sharing: dict[str, list[int]] = {}
    for position, study in enumerate(studies):
        sharing.setdefault(study.model_source, []).append(position)
    models = []
    for positions in sharing.values():
        first, own = studies[positions[0]], [sections[k] for k in positions]
        tested = claims.get(first.model.name, []) if builtin_name(first) else []
        verdicts = Counter(claim["verdict"] for claim in tested).most_common()
        tally = ", ".join(f"{verdict}: {count}" for verdict, count in verdicts)
        described = describe_model([studies[k] for k in positions], own)
        models.append(described | {"studies": own, "claims": tested, "verdicts": tally})
    return models


def _section(study: Study, folder: Path) -> dict[str, Any]:
    contents = json.loads((folder / "tables" / FOR_REPORT).read_bytes())
    for table in contents["tables"]:
        table["is_main"] = table["name"] == _main_table(study) and len(table["rows"]) <= 30
    plans = plan_figures(study)
    _remove_stale_figures(study, folder, plans)
    figures = [_picture(study, plan, folder) for plan in plans.values()]
    leading, further = _findings(contents)
    return contents | {
        "name": study.name,
        "question": study.question,
        "leading": leading,
        "further": further,
        "size": study.size,
        "settings": _settings(study),
        "warnings": study.warnings,
        "copied": copied_note(study.copied) if study.copied else "",
        "figures": figures,
        "slider": slider_data(study, folder) if has_slider(study) else None,
        "is_troubled": bool(contents["failed"]) or any(figure.problem for figure in figures),
    }


def _findings(contents: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """Those in view, and those folded away. Answers written for this study go in place of general ones."""
    found = [text for text in contents["findings"] if text not in contents["caveats"]]
    count = 0 if contents["answers"] else contents["leading"]
    return contents["answers"] + found[:count], found[count:]


def _main_table(study: Study) -> str:
    if study.comparison:
        return "cost_effectiveness" if study.comparison.cost else "decision"
    return kind_name(study)


def _settings(study: Study) -> str:
    # By way of JSON, which leaves only the plain types that YAML can write without tags.
    settings = {key: value for key, value in study.settings.items() if key not in ("question", "caveat")}
    plain = json.loads(json.dumps(settings, default=str))
    return yaml.safe_dump(plain, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100)


def _remove_stale_figures(study: Study, folder: Path, plans: Mapping[str, FigurePlan]) -> None:
    """A figure that the study no longer asks for would look current, but show older results."""
    for name in available_figures(study).keys() - plans.keys():
        if (file := folder / "figures" / f"{name}.png").is_file():
            with Image.open(file) as image:
                is_ours = image.info.get("Software") == "vaxsolve"
            if is_ours:
                file.unlink()
                for suffix in (".pdf", ".txt"):
                    file.with_suffix(suffix).unlink(missing_ok=True)


def _picture(study: Study, plan: FigurePlan, folder: Path) -> _Picture:
    with Image.open(folder / "figures" / f"{plan.name}.png") as image:
        problem, (width, height) = image.info.get("Warning", ""), image.size
        remark, notes = image.info.get("Comment", ""), image.info.get("Description", "")
        kind = "webp" if max(image.size) <= _LARGEST_WEBP else "png"
        packed = io.BytesIO()
        image.convert("RGB").save(packed, kind, quality=80, method=1)
    source = f"data:image/{kind};base64,{base64.b64encode(packed.getvalue()).decode()}"
    caption = automatic_figure(study).caption if problem else plan.caption
    return _Picture(
        plan.name,
        f"{caption} {notes}".strip(),
        source,
        round(width * _DISPLAY_SCALE),
        round(height * _DISPLAY_SCALE),
        problem,
        remark,
    )


def _claims(results: Path) -> _Claims:
    by_model: _Claims = {}
    with (results / "claims.csv").open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            # The CSV puts an apostrophe before text that a spreadsheet would take for a formula.
            by_model.setdefault(row["model"], []).append({k: v.removeprefix("'") for k, v in row.items()})
    return by_model
