"""Results as the workflow wrote them in each released format. Never make these files again."""

from pathlib import Path

import pytest

import vaxsolve

FORMAT_1 = Path(__file__).with_name("stored") / "format_1"


def test_format_1_opens_with_its_labels_units_and_paths():
    rows, paths = (vaxsolve.load("notice", FORMAT_1, paths=paths) for paths in (False, True))
    assert rows.label.tolist() == ["Côte d'Ivoire"]
    assert rows.attrs["units"]["delay"] == "days"
    assert rows.risk_at_announcement[0] == pytest.approx(0.00225182, rel=1e-5)
    assert paths.risk[0] == pytest.approx(0.00225182, rel=1e-5)
    assert set(paths.scenario_id) == {vaxsolve.solve("mandate", delay=730).scenario_id}


def test_format_1_opens_with_its_lists_and_failed_rows():
    rows = vaxsolve.load("leaky", FORMAT_1)
    assert rows.status.tolist() == ["solved", "failed"]
    assert list(rows.equilibrium_rates[0]) == pytest.approx([0, 0.096911616, 0.57853056])
    assert rows.nash_rate.isna()[1]
