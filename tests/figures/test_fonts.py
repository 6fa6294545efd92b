from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from PIL import Image

from vaxsolve.figures import fonts
from vaxsolve.figures.saving import save_figure

# Matplotlib ships this font, which has a script g that DejaVu Sans lacks.
STIX = Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneral.ttf")


def saved(tmp_path, monkeypatch, installed):
    monkeypatch.setattr(fonts.font_manager, "findSystemFonts", lambda: installed)
    figure = Figure()
    figure.subplots().set_yticks([0], labels=["Åland ℊ"])
    save_figure(figure, tmp_path / "figure.png", tmp_path / "figure.pdf")
    with Image.open(tmp_path / "figure.png") as image:
        return image.info.get("Comment"), (tmp_path / "figure.pdf").read_bytes()


def test_another_font_supplies_a_missing_character(tmp_path, monkeypatch):
    remark, pdf = saved(tmp_path, monkeypatch, [str(STIX)])
    assert remark is None
    assert b"STIXGeneral" in pdf


def test_a_character_that_no_font_has_is_noted(tmp_path, monkeypatch):
    assert "No font on this machine has ℊ," in saved(tmp_path, monkeypatch, [])[0]
