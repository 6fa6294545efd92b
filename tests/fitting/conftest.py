from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vaxsolve
from vaxsolve.models import find_model

CURVES = Path(__file__).with_name("curves.py")


@pytest.fixture(scope="session")
def curves():
    return find_model(str(CURVES))


@pytest.fixture(scope="session")
def line():
    """About 2 + t / 2, with errors of 0.3."""
    times = np.arange(1.0, 9)
    return pd.DataFrame({"t": times, "y": 2 + times / 2 + [0.1, -0.4, 0.3, 0.2, -0.1, -0.5, 0.4, 0.0]})


@pytest.fixture(scope="session")
def fit(curves, line):
    def fit_curves(vary, data=line, path="line", observe=None, **settings):
        observe = observe or {"y": {"path": path, "error": "normal", "sd": 0.3}}
        settings = {"time": "t", "progress": False, "threads": 1} | settings
        return vaxsolve.fit(curves, data, observe=observe, vary=vary, **settings)

    return fit_curves


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).parents[2]
