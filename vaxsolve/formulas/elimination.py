"""A sparse linear system, solved as formulas: the zeros drop out, and what is left runs in vector lanes."""

from collections.abc import Collection, Sequence

from vaxsolve.formulas.expression import ZERO, Expr


def solved(matrix: Sequence[Sequence[Expr]], sides: Sequence[Expr], last: Collection[int] = ()) -> list[Expr]:
    """By Gaussian elimination on the diagonal, in Markowitz's order, with the unknowns in `last` at the end.

    There is no pivoting, so the caller must be able to tell a bad answer.
    """
    rows = {i: {j: entry for j, entry in enumerate(row) if entry is not ZERO} for i, row in enumerate(matrix)}
    right, steps = list(sides), []
    while rows:
        k = min(rows, key=lambda k: (k in last, len(rows[k]) * sum(k in row for row in rows.values())))
        pivot_row = rows.pop(k)
        inverse = 1 / pivot_row.pop(k, ZERO)
        for i in [i for i, row in rows.items() if k in row]:
            factor = rows[i].pop(k) * inverse
            rows[i] |= {j: rows[i].get(j, ZERO) - factor * entry for j, entry in pivot_row.items()}
            right[i] -= factor * right[k]
        steps.append((k, inverse, pivot_row))
    for k, inverse, row in reversed(steps):
        right[k] = inverse * (right[k] - sum((entry * right[j] for j, entry in row.items()), ZERO))
    return right
