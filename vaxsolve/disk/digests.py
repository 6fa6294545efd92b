"""Digests of source code that ignore comments, docstrings and layout, to decide what must run again."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def text_digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def code_digest(files: Iterable[Path]) -> str:
    return text_digest(*sorted(_code(file.read_bytes()) for file in files))


def with_imports(file: Path, *within: Path) -> set[Path]:
    """`file` and every file under the folders `within` that it imports, directly or not."""
    found: set[Path] = set()
    pending = [file]
    while pending:
        current = pending.pop()
        if current not in found:
            found.add(current)
            pending += [
                path for path in _imports(current) if any(map(path.is_relative_to, within)) and path.is_file()
            ]
    return found


def _imports(file: Path) -> Iterator[Path]:
    for names, level in _imported_names(file.read_bytes()):
        for root in [file.parents[level - 1]] if level else [PACKAGE.parent, file.parent]:
            for name in filter(None, names):
                stem = root.joinpath(*name.split("."))
                yield stem.with_name(f"{stem.name}.py")
                yield stem / "__init__.py"


@lru_cache(maxsize=512)
def _imported_names(source: bytes) -> list[tuple[list[str], int]]:
    """For each import statement, the modules that it may mean and its number of leading dots."""
    found = []
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.Import):
            found.append(([alias.name for alias in node.names], 0))
        elif isinstance(node, ast.ImportFrom):
            module = node.module or ""
            found.append(([module, *(f"{module}.{alias.name}" for alias in node.names)], node.level))
    return found


@lru_cache(maxsize=512)
def _code(source: bytes) -> str:
    tree = ast.parse(source)
    for node in _statements(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:] or [ast.Pass()]
    return ast.unparse(tree)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """As ast.walk, but without the expressions, which are most of a tree."""
    yield node
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, block, ()):
            yield from _statements(child)
