"""The table that leads from the sources' figures to ours."""

from pathlib import Path

import pandas as pd

from vaxsolve.figures.plan import plan_figures
from vaxsolve.study.config import read_config

ROOT = Path(__file__).parents[2]


def test_the_gallery_lists_each_figure_of_the_default_studies_once():
    studies = read_config(ROOT / "config" / "config.yaml").studies
    drawn = [[s.model.name, name, figure] for name, s in studies.items() for figure in plan_figures(s)]
    listed = pd.read_csv(ROOT / "vaxsolve" / "published" / "gallery.csv").dropna(subset="study")
    assert sorted(listed[["model", "study", "figure"]].to_numpy().tolist()) == sorted(drawn)
