"""A formula as text, for a reader."""

from collections.abc import Callable

from vaxsolve.formulas.expression import Expr, in_order

LONGEST = 240
_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_OPERATORS = {
    "less": (" < ", _COMPARISON),
    "less_equal": (" ≤ ", _COMPARISON),
    "equal": (" = ", _COMPARISON),
    "add": (" + ", _SUM),
    "subtract": (" − ", _SUM),
    "multiply": (" × ", _PRODUCT),
    "divide": (" / ", _PRODUCT),
    "power": ("^", _POWER),
}


def formula_text(formula: Expr, name_of: Callable[[str], str]) -> str:
    """Cut short with … past LONGEST characters, since a graph written out in full can be vast."""
    written: dict[Expr, tuple[str, int]] = {}
    for node in in_order([formula]):
        text, binding = _write(node, [written[argument] for argument in node.args], name_of)
        written[node] = text[: LONGEST + 1], binding
    text = written[formula][0]
    return f"{text[:LONGEST]}…" if len(text) > LONGEST else text


def _write(node: Expr, parts: list[tuple[str, int]], name_of: Callable[[str], str]) -> tuple[str, int]:
    def operand(position: int, least: int) -> str:
        text, binding = parts[position]
        return text if binding >= least else f"({text})"

    if node.op == "symbol":
        return name_of(node.value), _ATOM
    if node.op == "constant":
        return f"{'−' * (node.value < 0)}{abs(node.value):.4g}", _SUM if node.value < 0 else _ATOM
    if node.op not in _OPERATORS:
        return f"{node.op}({', '.join(text for text, _ in parts)})", _ATOM
    if node.op == "multiply" and node.args[0].op == "constant" and node.args[0].value == -1:
        return f"−{operand(1, _PRODUCT)}", _SUM
    sign, binding = _OPERATORS[node.op]
    left = binding + (binding in (_COMPARISON, _POWER))
    right = binding + (node.op not in ("add", "multiply"))
    return f"{operand(0, left)}{sign}{operand(1, right)}", binding
