import numpy as np
import pytest

from vaxsolve.figures.paths import draw_paths
from vaxsolve.models import find_model


def test_each_defined_path_gets_a_panel_in_readable_units():
    time = np.linspace(0, 36500, 1001)
    columns = {"time": time, "prevalence": 2e-6 * np.exp(-time / 365), "risk": time * np.nan}
    (panel,) = draw_paths(find_model("mandate"), columns).axes
    assert panel.get_xlabel() == "Time (years)" and panel.get_title() == "Prevalence (per million)"
    assert panel.lines[0].get_xydata()[0].tolist() == pytest.approx([0, 2])
    assert 5 < panel.get_xlim()[1] < 15


def test_only_a_path_that_moves_both_fast_and_slowly_gets_a_logarithmic_time_axis():
    time = np.r_[0, np.geomspace(0.1, 36500, 400)]
    fast, slow = np.exp(-time / 30), time / 36500
    columns = {"time": time, "risk": fast + slow, "prevalence": fast, "vaccinated": slow}
    early, both, late = draw_paths(find_model("mandate"), columns).axes
    assert [panel.get_xscale() for panel in (both, early, late)] == ["symlog", "linear", "linear"]
    assert both.get_xlabel() == "Time (years), logarithmic"
    assert early.get_xlabel() == "Time (days)" and 150 < early.get_xlim()[1] < 400
    assert late.get_xlim() == pytest.approx((0, 100))
