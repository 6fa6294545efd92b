"""Which figures a study gets. The Snakefile calls this, so it reads their modules without importing them."""

import ast
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from vaxsolve.analysis.path_topics import PathTopics
from vaxsolve.analysis.plan import OPTIMUM, PER_GROUP, PUBLISHED, analysis_digest, builtin_name, kind_name
from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest
from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.checks import within
from vaxsolve.modelling.backend import LIST_KINDS, game_columns, has_groups
from vaxsolve.study.definition import Study

FIGURES = Path(__file__).parent
_GENERIC = FIGURES / "generic"
# The last two need draws.
FIT_FIGURES = ("fit", "residuals", "posterior", "chains")
PATHS, _PATHS_OF_A_GAME = "paths", "choices"


@dataclass(frozen=True)
class FigurePlan:
    """A figure's module, and what its constants of the same names in capitals ask of a study."""

    file: Path
    caption: str
    # The study must vary these.
    axes: tuple[str, ...] = ()
    # The figure also copes with these varying. Any other axis is held at one value.
    also: tuple[str, ...] = ()
    paths: bool = False
    kind: str = "grid"
    # Set for the automatic picture of this output alone.
    output: str = ""
    # The name that it goes by, if not its module's: that of the design whose figure it replaces, say.
    stands_for: str = ""

    @property
    def name(self) -> str:
        return self.output or self.stands_for or self.file.stem

    @property
    def is_generic(self) -> bool:
        return self.file.parent == _GENERIC

    @property
    def module(self) -> str:
        return ".".join(self.file.relative_to(PACKAGE.parent).with_suffix("").parts)

    def digest(self, study: Study) -> str:
        return text_digest(_code_digest(self.file), analysis_digest(study))


def automatic_figure(study: Study) -> FigurePlan:
    if study.is_crossed:
        return replace(_read(_GENERIC / "crossed.py"), stands_for=kind_name(study))
    return _read(_GENERIC / f"{'overview' if study.kind == 'grid' else kind_name(study)}.py")


def _for_choosing(study: Study) -> list[FigurePlan]:
    names = [OPTIMUM] if study.optimisation and study.kind == "grid" and study.axes else []
    if comparison := study.comparison:
        names.append("cost_effectiveness" if comparison.cost else "differences")
        names += ["acceptability", "value_of_information"] if study.design else []
    return [_read(_GENERIC / f"{name}.py") for name in names]


def _for_checking_a_fit(study: Study) -> list[FigurePlan]:
    names = FIT_FIGURES[1 : 4 if study.fit.samples else 2] if study.fit else ()
    return [_read(_GENERIC / f"{name}.py") for name in names]


def _for_groups_and_paths(study: Study) -> list[FigurePlan]:
    """One scenario of any model but a game has its paths in the automatic figure already."""
    plans = [_read(_GENERIC / f"{PER_GROUP}.py")] * has_groups(study.model)
    if _can_draw_paths(study) and (game := game_columns(study.model)):
        plans.append(replace(_read(_GENERIC / f"{PATHS}.py"), stands_for=_PATHS_OF_A_GAME))
        plans += [_read(_GENERIC / "subsidy.py")] * bool(game.subsidised)
    elif _can_draw_paths(study) and study.size > 1:
        plans.append(_read(_GENERIC / f"{PATHS}.py"))
    return plans


def _of_paths(study: Study) -> list[FigurePlan]:
    """The figure of paths, and that of each path alone."""
    if not _can_draw_paths(study):
        return []
    plan, topics = _read(_GENERIC / f"{PATHS}.py"), PathTopics.of(study.model)
    return [plan, *(replace(plan, output=name) for name in (*topics.shared, *topics.columns))]


def _can_draw_paths(study: Study) -> bool:
    return study.paths and study.kind == "grid"


def available_figures(study: Study) -> dict[str, FigurePlan]:
    automatic = automatic_figure(study)
    plans = _of_paths(study)  # An output, or another figure, wins a name that a path shares.
    for output in study.model.outputs if study.kind not in ("threshold", "fit") else ():
        if output.kind not in LIST_KINDS:
            how_drawn = automatic.caption if study.kind != "grid" else ""
            caption = f"{(output.meaning or output.name).rstrip('.')}. {how_drawn}".strip()
            plans.append(replace(automatic, output=output.name, caption=caption))
    plans += [automatic, _read(_GENERIC / "verdicts.py")] if study.kind == "grid" else [automatic]
    plans += _for_groups_and_paths(study) + _for_choosing(study) + _for_checking_a_fit(study)
    if folder := builtin_name(study):
        plans += map(_read, sorted((PUBLISHED / folder / "figures").glob("[!_]*.py")))
    return {plan.name: plan for plan in plans}


def plan_all_figures(studies: Mapping[str, Study], config_file: Path) -> dict[str, dict[str, FigurePlan]]:
    shown = config_file.relative_to(Path.cwd()) if config_file.is_relative_to(Path.cwd()) else config_file
    plans = {}
    for name, study in studies.items():
        with within(f'{shown}, study "{name}"'):
            plans[name] = plan_figures(study)
    return plans


def report_digest(studies: Iterable[Study], figures: Mapping[str, Mapping[str, FigurePlan]]) -> str:
    """For the rules of the first release, which import it from here."""
    from vaxsolve.report import plan

    return plan.report_digest(studies, figures)


def plan_figures(study: Study) -> dict[str, FigurePlan]:
    """The figures that a study names, or else the automatic one. Refuses any that it cannot supply."""
    if not study.figures:
        usual = [automatic_figure(study), *_for_checking_a_fit(study)]
        detailed = _for_groups_and_paths(study)
        # The first leads the report, and one scenario has no axis for the automatic figure to show.
        is_single = study.kind == "grid" and study.size == 1
        usual = _for_choosing(study) + (detailed + usual if is_single else usual + detailed)
        return {plan.name: plan for plan in usual}
    return {name: plan_figure(study, name, ", or take it out of `figures`") for name in study.figures}


def plan_figure(study: Study, name: str, other_remedy: str = "") -> FigurePlan:
    available = available_figures(study)
    if name not in available:
        advice = suggestion(name, available)
        if name in (PATHS, _PATHS_OF_A_GAME) and not _can_draw_paths(study):
            advice = "Paths are drawn for a study of cases or a grid that has `paths: true`."
        raise InputError(f'there is no figure "{name}" for it. {advice}')
    if remedy := _remedy(available[name], study):
        raise InputError(f'the figure "{name}" {remedy}{other_remedy}.')
    return available[name]


def _remedy(plan: FigurePlan, study: Study) -> str:
    if plan.is_generic:
        return ""
    if plan.kind != study.kind:
        return f"is for a {plan.kind} study. Make this one"
    if study.is_crossed:
        return "cannot show a design that is crossed with cases or a grid. Leave those out"
    if missing := [axis for axis in plan.axes if axis not in study.axes]:
        return f"needs {' and '.join(missing)} to vary. Give several values under `grid`"
    if plan.paths and not study.paths:
        return "needs paths. Add `paths: true`"
    return ""


@cache
def _read(file: Path) -> FigurePlan:
    tree = ast.parse(file.read_bytes())
    constants = {
        target.id.lower(): ast.literal_eval(node.value)
        for node in tree.body
        if isinstance(node, ast.Assign)
        for target in node.targets
        if isinstance(target, ast.Name) and target.id in ("AXES", "ALSO", "PATHS", "KIND")
    }
    return FigurePlan(file, " ".join((ast.get_docstring(tree) or "").split()), **constants)


@cache
def _code_digest(file: Path) -> str:
    """The figure's module and what it imports of these two packages. `analysis_digest` has the analysis."""
    return code_digest([file, FIGURES / "drawing.py"], within=[FIGURES, PUBLISHED])
