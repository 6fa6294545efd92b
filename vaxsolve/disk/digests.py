"""Digests of source code, to decide what must run again."""

import ast
import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# An import statement: the dots and the module after `from`, and the names. Every cluster job follows imports,
# and to parse each file for them would take a tenth of its time.
_IMPORT = re.compile(
    rb"^(?:[^#\n]*?[:;])??[ \t]*(?:from[ \t]+(\.*)([\w.]*)[ \t\\\n]+)?"
    rb"import\b[ \t]*(\((?:#.*|[^)#])*\)|(?:\\\n|[^#;\n])*)",
    re.MULTILINE,
)


def text_digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def code_digest(
    files: Iterable[Path],
    *,
    within: Sequence[Path] = (PACKAGE,),
    without: Sequence[Path] = (),
    exact: bool = False,
) -> str:
    """The digest of `files` and of all that they import. It is the same under every version of Python.

    Comments, docstrings and layout do not count unless it is `exact`, which is many times quicker.
    """
    sources = [file.read_bytes() for file in with_imports(files, within, without)]
    return text_digest(*sorted(hashlib.sha256(s).hexdigest() if exact else _meaning(s) for s in sources))


def with_imports(files: Iterable[Path], within: Sequence[Path], without: Sequence[Path] = ()) -> set[Path]:
    """`files` and what they import, directly or not, under the folders `within` but not those `without`."""
    found, pending = set(), list(files)
    inside, outside = (tuple(f"{folder}/" for folder in folders) for folders in (within, without))
    while pending:
        if (file := pending.pop()) not in found:
            found.add(file)
            pending += [
                Path(name)
                for name in _imports(file)
                if name.startswith(inside) and not name.startswith(outside)
            ]
    return found


def _imports(file: Path) -> Iterator[str]:
    for dots, module, listed in _IMPORT.findall(file.read_bytes()):
        if re.match(rb"[^(]*\bfrom\b", listed):  # Words in a message, such as "import it from vaxsolve".
            continue
        names = [module, *(b"%s.%s" % (module, name) for name in re.findall(rb"[\w.]+", listed))]
        for root in file.parents[len(dots) - 1 : len(dots)] if dots else [PACKAGE.parent, file.parent]:
            for name in filter(None, names):
                stem = f"{root}/{name.decode().strip('.').replace('.', '/')}"
                yield from filter(os.path.isfile, [f"{stem}.py", f"{stem}/__init__.py"])


@lru_cache(maxsize=512)
def _meaning(source: bytes) -> str:
    return text_digest(_spelled(ast.parse(source)))


def _spelled(item: object) -> str:
    """A syntax tree as text. `ast.dump` and `ast.unparse` change with Python's version, as do empty parts."""
    if isinstance(item, list):
        return "".join(map(_spelled, item))
    if isinstance(item, ast.Constant):
        return f"{item.value!a},"
    if isinstance(item, ast.JoinedStr):
        # Versions cut the literal text of an f-string into different pieces.
        pieces = (
            str(p.value).encode("unicode_escape").decode()
            if isinstance(p, ast.Constant)
            else f"\0{_spelled(p)}\0"
            for p in item.values
        )
        return f"f\1{''.join(pieces)}\1"
    if not isinstance(item, ast.AST):
        return f"{item!a},"
    if isinstance(item, ast.Expr) and isinstance(item.value, ast.Constant):
        return ""
    parts = ((name, _spelled(part)) for name, part in ast.iter_fields(item) if part is not None)
    return f"{type(item).__name__}({''.join(f'{name}={text}' for name, text in parts if text)})"
