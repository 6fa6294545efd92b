"""Rules of the layout that neither import-linter nor ruff can hold."""

import ast
from collections import Counter

from vaxsolve.disk.digests import PACKAGE

SOURCES = {file.relative_to(PACKAGE): ast.parse(file.read_bytes()) for file in PACKAGE.rglob("*.py")}


def nodes(kind):
    return [
        (file, node) for file, tree in SOURCES.items() for node in ast.walk(tree) if isinstance(node, kind)
    ]


def test_no_layer_imports_a_private_name_of_another():
    crossings = []
    for file, node in nodes(ast.ImportFrom):
        package, *inner = (node.module or "").split(".")
        private = [
            name for name in (*inner, *(alias.name for alias in node.names)) if name[0] == "_" != name[-1]
        ]
        if package == "vaxsolve" and private and inner[:1] != [file.parts[0]]:
            crossings.append(f"{file}: {private}")
    assert crossings == []


def test_no_two_classes_share_a_name():
    names = Counter(node.name.lstrip("_") for _, node in nodes(ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_file_is_the_plural_of_its_neighbour():
    plurals = {file.with_stem(file.stem + ending) for file in SOURCES for ending in ("s", "es")}
    assert plurals & SOURCES.keys() == set()
