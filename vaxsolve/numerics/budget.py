"""When to give up. Work is counted and not timed, so that a scenario fails alike on any machine."""

from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.workspace import Workspace


@kernel
def is_spent(w: Workspace) -> bool:
    return w.budget.work > w.budget.limit or w.budget.interrupted[0] != 0


@kernel
def pay_for_progress(w: Workspace, work_before: int, share: float) -> None:
    """A homotopy earns its allowance by the share of the way that it comes, so a hopeless one ends early."""
    earned = int((w.budget.advance + share) * w.budget.allowance)
    w.budget.limit = min(w.budget.allowance, work_before + earned)
