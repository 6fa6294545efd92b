"""Which figures a study gets. The Snakefile calls this, so it reads their modules without importing them."""

import ast
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from vaxsolve._digest import PACKAGE, code_digest, with_imports
from vaxsolve.errors import InputError, suggestion

if TYPE_CHECKING:
    from vaxsolve.study.definition import Study

FIGURES = Path(__file__).parent
_GENERIC = FIGURES / "generic"
_BY_KIND = {"grid": "overview", "one_at_a_time": "tornado"}


@dataclass(frozen=True)
class Plan:
    """A figure's module, and what its constants of the same names in capitals ask of a study."""

    file: Path
    caption: str
    # The study must vary these.
    axes: tuple[str, ...] = ()
    # The figure also copes with these varying. Any other axis is held at one value.
    also: tuple[str, ...] = ()
    paths: bool = False
    kind: str = "grid"

    @property
    def name(self) -> str:
        return self.file.stem

    @property
    def is_generic(self) -> bool:
        return self.file.parent == _GENERIC

    @property
    def module(self) -> str:
        return ".".join(self.file.relative_to(PACKAGE.parent).with_suffix("").parts)

    @property
    def digest(self) -> str:
        return _digest(self.file)


def automatic_figure(study: "Study") -> Plan:
    return _read(_GENERIC / f"{_BY_KIND.get(study.kind, study.kind)}.py")


def available_figures(study: "Study") -> dict[str, Path]:
    files = [automatic_figure(study).file, *([_GENERIC / "verdicts.py"] if study.kind == "grid" else [])]
    if not str(study.settings["model"]).endswith(".py"):
        files += sorted((FIGURES / study.model.name.replace("-", "_")).glob("[!_]*.py"))
    return {file.stem: file for file in files}


def plan_figures(study: "Study") -> dict[str, Plan]:
    """The figures that a study names, or else the automatic one. Refuses any that it cannot supply."""
    if not study.figures:
        plan = automatic_figure(study)
        return {plan.name: plan}
    available = available_figures(study)
    plans = {}
    for name in study.figures:
        where = f'study "{study.name}"'
        if name not in available:
            raise InputError(f'{where}: there is no figure "{name}" for it. {suggestion(name, available)}')
        plans[name] = _read(available[name])
        if remedy := _remedy(plans[name], study):
            raise InputError(f'{where}: the figure "{name}" {remedy}, or take it out of `figures`.')
    return plans


def _remedy(plan: Plan, study: "Study") -> str:
    if plan.is_generic:
        return ""
    if plan.kind != study.kind:
        return f"is for a {plan.kind} study. Make this one"
    if missing := [axis for axis in plan.axes if axis not in study.axes]:
        return f"needs {' and '.join(missing)} to vary. Give several values under `grid`"
    if plan.paths and not study.paths:
        return "needs paths. Add `paths: true`"
    return ""


@cache
def _read(file: Path) -> Plan:
    tree = ast.parse(file.read_bytes())
    constants = {
        target.id.lower(): ast.literal_eval(node.value)
        for node in tree.body
        if isinstance(node, ast.Assign)
        for target in node.targets
        if isinstance(target, ast.Name) and target.id in ("AXES", "ALSO", "PATHS", "KIND")
    }
    return Plan(file, " ".join((ast.get_docstring(tree) or "").split()), **constants)


@cache
def _digest(file: Path) -> str:
    shared = [FIGURES / "drawing.py", FIGURES / "saving.py"]
    shared += [PACKAGE / "analysis" / "results.py", PACKAGE / "analysis" / "quantities.py"]
    return code_digest({*with_imports(file, FIGURES), *shared})
