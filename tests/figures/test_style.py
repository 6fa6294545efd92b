import matplotlib
import numpy as np
import pytest
from PIL import Image

from vaxsolve.figures.maps import colour_scale, field
from vaxsolve.figures.saving import lay_out, save_figure
from vaxsolve.figures.style import curve, is_logarithmic, new_figure, publication_style


@pytest.fixture
def axes():
    with publication_style():
        yield new_figure()[1][0, 0]


@pytest.mark.parametrize(
    ("values", "expected"),
    [([1e-7, 1e-5, 1e-3], True), ([1, 3, 10, 30], True), ([0, 1, 10], False), (np.arange(1, 99), False)],
)
def test_an_axis_is_logarithmic_when_its_values_are(values, expected):
    assert is_logarithmic(np.array(values)) is expected


def test_a_line_of_a_million_points_keeps_its_one_spike_and_little_else(axes):
    y = np.zeros(1_000_003)
    y[123_457] = 9
    curve(axes, np.arange(len(y), dtype=float), y, np.zeros(len(y), dtype=bool))
    points = axes.lines[0].get_xydata()
    assert [123_457, 9] in points.tolist() and len(points) < 5000


def test_a_map_too_fine_to_draw_whole_still_marks_its_one_failure(axes):
    failed = np.zeros((1000, 1000), dtype=bool)
    failed[501, 1] = True
    field(axes, np.arange(1000), np.arange(1000), np.ones(failed.shape), colour_scale([1]), failed)
    assert axes.lines[0].get_xydata().tolist() == [[1, 501]]


def test_tiny_numbers_are_labelled_in_full_and_without_mathtext(axes):
    axes.set(xscale="log", xlim=(1e-7, 1e-5), ylim=(-2e-5, 2e-5), yticks=[-2e-5, 0, 1.5e-5])
    lay_out(axes.figure)
    assert "10⁻⁶" in [label.get_text() for label in axes.get_xticklabels()]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["−2×10⁻⁵", "0", "1.5×10⁻⁵"]


def test_saving_gives_a_print_quality_png_and_a_pdf_with_real_fonts(axes, tmp_path):
    save_figure(axes.figure, tmp_path / "a.png", tmp_path / "a.pdf")
    with Image.open(tmp_path / "a.png") as image:
        assert image.info["dpi"] == pytest.approx((200, 200), abs=0.1)
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_the_style_neither_takes_from_nor_leaks_into_the_user_s_settings():
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        with publication_style():
            assert not matplotlib.rcParams["text.usetex"]
        assert matplotlib.rcParams["font.size"] == 30
