from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from vaxsolve.inputs.parameters import complete
from vaxsolve.models import find_model


@pytest.fixture(scope="session")
def solve():
    """Outputs as arrays, with `failures` by position. A model is a name, a file in models/ or a Model."""

    def solve(model, *, may_fail=False, paths=False, threads=1, **settings):
        if isinstance(model, str):
            model = find_model(model, Path(__file__).parent / "models")
        values = complete(model, settings, max(map(np.size, settings.values()), default=1))
        batch = model._solve(values, paths=paths, threads=threads)
        assert may_fail or batch.failures == {}
        return SimpleNamespace(**batch.outputs, failures=batch.failures, paths=batch.paths)

    return solve
