"""Makes every picture of the manual, and the gallery's page. `make pictures` runs the studies first."""

import csv
import re
from collections.abc import Iterator
from io import BytesIO
from itertools import groupby
from pathlib import Path
from textwrap import dedent

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy.special import expit

import vaxsolve
from vaxsolve.figures.style import (
    BLUE,
    REFERENCE_LINE,
    VERMILION,
    new_figure,
    ordered_colours,
    publication_style,
)
from vaxsolve.modelling import Game, Output, Parameter, SteadyGameModel

DOCS = Path(__file__).parents[1]
ROOT, PICTURES = DOCS.parent, DOCS / "pictures"
# For each example: its studies, and the figures to show.
EXAMPLES = {
    "scare": {"scare": ["choices", "cost_effectiveness"]},
    "influenza": {"by_age": ["per_group", "subsidy"]},
    "subsidy": {"which_subsidy": ["acceptability", "value_of_information"]},
    "mmr": {"mmr_scare": ["fit"]},
}
_WIDEST = 1000


def save(source: Path | BytesIO, name: str) -> None:
    """Smaller and with fewer colours than for print, since these are kept in the repository."""
    with Image.open(source) as image:
        small = image.convert("RGB")
    small.thumbnail((min(_WIDEST, round(0.7 * small.width)), 10 * _WIDEST), Image.Resampling.LANCZOS)
    small.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        PICTURES / name, optimize=True
    )


def _study(file: Path, name: str, figures: list[str]) -> Iterator[str]:
    """As it stands in its file, and then each figure with its caption."""
    written = re.search(rf"^  {name}:\n(?:    .*\n)+", file.read_text(encoding="utf-8"), re.MULTILINE)
    assert written, name
    yield f"### `{name}`\n\n```yaml\n{dedent(written[0])}```"
    for figure in figures:
        source = ROOT / "results" / name / "figures" / f"{figure}.png"
        save(source, picture := f"{name}-{figure}.png")
        caption = source.with_suffix(".txt").read_text(encoding="utf-8").strip()
        yield f"![{figure.replace('_', ' ').capitalize()}](pictures/{picture})\n\n`{figure}`: {caption}"


def gallery() -> Iterator[str]:
    yield "<!-- `make pictures` writes this page. -->\n# Gallery"
    yield "A run puts each of these figures in `results/STUDY/figures/`, as a PNG and a PDF."
    for example, studies in EXAMPLES.items():
        yield f"## The example `{example}`\n\nRun it with `snakemake --configfile examples/{example}.yaml`."
        for name, figures in studies.items():
            yield from _study(ROOT / "examples" / f"{example}.yaml", name, figures)
    with (ROOT / "vaxsolve/published/gallery.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for model, of_model in ((model, list(own)) for model, own in groupby(rows, lambda row: row["model"])):
        yield f"## `{model}`\n\n`snakemake` runs these studies of [this model](models/{model}.md)."
        table = ["| the article's figure | the thesis's | ours | shows |", "|---|---|---|---|"]
        for row in (row for row in of_model if row["paper_figures"] or row["thesis_figures"]):
            ours = f"[`{row['figure']}`](#{row['study']})" if row["study"] else "none"
            table.append(f"| {row['paper_figures']} | {row['thesis_figures']} | {ours} | {row['shows']} |")
        yield from ["\n".join(table)] * (len(table) > 2)
        for name in dict.fromkeys(row["study"] for row in of_model if row["study"]):
            figures = [row["figure"] for row in of_model if row["study"] == name]
            yield from _study(ROOT / "config/config.yaml", name, figures)


def _at_birth(p, x, t):
    game = Game({"S": 1, "I": 0, "R": 0})
    birth = game.birth({"S": 1 - p.coverage, "R": p.coverage}, 0.001)
    game.death(["S", "I", "R"], 0.001)
    game.transition("S", "I", 5.005 * x.I, cost=1)
    game.transition("I", "R", 1)
    game.choose_share("uptake", birth, "R", up_to=p.free, cost=0.4)
    game.output(Output("risk"), game.value("S"))
    return game


def free_riding() -> Figure:
    parameters = [Parameter("coverage", 0), Parameter("free", 1)]
    model = SteadyGameModel("at-birth", define=_at_birth, parameters=parameters)
    chosen = vaxsolve.solve(model).outputs
    model = SteadyGameModel("imposed", define=_at_birth, parameters=parameters, optimum=False)
    imposed = vaxsolve.sweep(model, free=1e-9, coverage=np.linspace(0.001, 0.999, 150))
    figure, ((axes,),) = new_figure(width=4.6)
    axes.plot(100 * imposed.coverage, imposed.equilibrium_risk, color=BLUE)
    axes.axhline(0.4, **REFERENCE_LINE)
    axes.text(2, 0.42, "cost of a dose")
    axes.text(20, 0.79, "expected cost of going without", color=BLUE)
    for outcome, words in ("equilibrium", "equilibrium"), ("optimal", "optimum"):
        place = 100 * chosen[f"{outcome}_uptake"], chosen[f"{outcome}_risk"]
        axes.plot(*place, "o", color=VERMILION)
        axes.annotate(words, place, (5, 5), textcoords="offset points", color=VERMILION)
    axes.set(
        xlabel="Children vaccinated (%), where R₀ = 5", ylabel="Cost, in cases of illness", ylim=(-0.04, 0.9)
    )
    return figure


def epsilon() -> Figure:
    figure, ((rule, course),) = new_figure(1, 2)
    widths, gains = (0.1, 0.02, 0.001), np.linspace(-0.4, 0.4, 801)
    for width, colour in zip(widths, ordered_colours(len(widths))[::-1], strict=True):
        rule.plot(gains, 100 * expit(gains / width), color=colour, label=f"ε = {width}")
        path = vaxsolve.solve("outbreak", epsilon=width).paths
        course.plot(365 * path.time, 10 * path.equilibrium_vaccination, color=colour)
    rule.set(xlabel="Gain from a dose, G", ylabel="Chances taken (%)", title="The rule")
    course.set(xlabel="Time (days)", xlim=(0, 30), title="The equilibrium in an outbreak")
    rule.legend()
    return figure


def main() -> None:
    for old in PICTURES.glob("*.png"):
        old.unlink()
    (DOCS / "gallery.md").write_text("\n\n".join(gallery()) + "\n", encoding="utf-8")
    for draw in free_riding, epsilon:
        with publication_style():
            draw().savefig(drawn := BytesIO(), format="png")
        save(drawn, f"{draw.__name__.replace('_', '-')}.png")


if __name__ == "__main__":
    main()
