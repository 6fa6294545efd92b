"""The process that forks for a run's local jobs, with all that they import already loaded."""

import gc
import importlib
import io
import sys

from vaxsolve.cli import main
from vaxsolve.runs.fork_server import serve

_USED = (
    "runs.job",
    "runs.collect",
    "analysis.study_tables",
    "published.answers",
    "figures.drawing",
    "figures.generic.overview",
    "solving.evaluation",
)


def _load() -> None:
    for name in _USED:
        importlib.import_module(f"vaxsolve.{name}")
    from vaxsolve.figures.style import new_figure, publication_style

    # Drawing once loads the fonts and the code of each format.
    with publication_style():
        figure, _ = new_figure(panel_height=0.5, width=1)
        for kind in "png", "pdf":
            figure.savefig(io.BytesIO(), format=kind)


if __name__ == "__main__":
    gc.disable()
    _load()
    gc.freeze()
    gc.enable()
    serve(int(sys.argv[1]), lambda arguments: main.main(arguments, "vaxsolve"))
