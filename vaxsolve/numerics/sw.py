from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.workspace import Workspace


@kernel
def on(w: Workspace, b: int) -> bool:
    return (w.budget.off >> b) & 1 == 0


@kernel
def use(w: Workspace, b: int) -> bool:
    w.budget.used |= 1 << b
    return True
