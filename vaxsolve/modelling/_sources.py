"""The user's own files that a model is made from: its code, the modules that it imports, and its data."""

import ast
import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from types import FrameType

from vaxsolve.disk.digests import PACKAGE, code_digest, text_digest, with_imports

# Libraries open these files without Python's knowledge, so they are looked for among the names in the code.
_NATIVE_FORMATS = (".arrow", ".duckdb", ".feather", ".h5", ".hdf5", ".nc", ".parquet")
_NATIVE_TEXT_READERS = {"duckdb", "polars", "pyarrow"}


@dataclass(frozen=True)
class Sources:
    """Each file with its digest. That of code leaves out comments, and the model's own file is first."""

    code: Mapping[Path, str] = field(default_factory=dict)
    data: Mapping[Path, str] = field(default_factory=dict)

    @property
    def digest(self) -> str:
        """The same wherever the files are kept."""
        return text_digest(
            *sorted(self.code.values()), *sorted(f"{f.name} {d}" for f, d in self.data.items())
        )

    def edited(self) -> list[Path]:
        return [
            file for file, digest in self.code.items() if _code_digest(file) != digest
        ] + self.edited_data()

    def edited_data(self) -> list[Path]:
        return [file for file, digest in self.data.items() if data_digest(file) != digest]


@dataclass(eq=False)
class Opened:
    read: set[Path] = field(default_factory=set)
    written: set[Path] = field(default_factory=set)

    @property
    def data(self) -> set[Path]:
        """A file that the model writes itself is a log or a cache."""
        return {file for file in self.read - self.written if file.is_file()}


_watchers: list[Opened] = []


@contextmanager
def watching_files() -> Iterator[Opened]:
    """Notes the files that users' code opens, directly or through a library."""
    _install_hook()
    _watchers.append(opened := Opened())
    try:
        yield opened
    finally:
        _watchers.remove(opened)


def sources_of(model_file: Path, modules: Iterable[Path], data: Iterable[Path]) -> Sources:
    # A module that was imported before the model was loaded shows only in the code.
    code = [
        model_file,
        *modules,
        *filter(is_users, with_imports([model_file], [model_file.parent], [PACKAGE])),
    ]
    data = {*data, *_named_data(code, model_file.parent)}.difference(code)
    return Sources({file: _code_digest(file) for file in code}, {file: data_digest(file) for file in data})


def data_digest(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return "missing"


def is_users(file: Path) -> bool:
    """Not a file of Python, of an installed library or of the system."""
    return "__pycache__" not in file.parts and not f"{file}/".startswith(_installed())


@cache
def _installed() -> tuple[str, ...]:
    libraries = [
        sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib", "scripts")
    ]
    libraries += [*site.getsitepackages(), site.getusersitepackages()]
    system = ["/etc", "/proc", "/sys", "/usr/lib", "/usr/share"]
    return tuple(f"{Path(folder).resolve()}/" for folder in {str(PACKAGE), *libraries, *system})


def _code_digest(file: Path) -> str:
    try:
        return code_digest([file], within=[])
    except (OSError, SyntaxError, ValueError):
        return "unreadable"


@lru_cache(maxsize=16)
def _texts_and_suffixes(sources: tuple[bytes, ...]) -> tuple[set[str], tuple[str, ...]]:
    """The strings in some code, and the kinds of file that it may open without Python's knowledge."""
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    imported = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    imported |= {node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)}
    reads_text = not _NATIVE_TEXT_READERS.isdisjoint(name.partition(".")[0] for name in imported)
    suffixes = _NATIVE_FORMATS + (".csv", ".tsv") * reads_text
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    return texts, suffixes


def _named_data(code: Iterable[Path], folder: Path) -> set[Path]:
    texts, suffixes = _texts_and_suffixes(tuple(file.read_bytes() for file in code))
    folders = [
        folder,
        *(folder / text for text in texts if text.strip("./") and os.path.isdir(folder / text)),
    ]
    found: set[Path] = set()
    for name in (text for text in texts if text.endswith(suffixes)):
        whole = [base / name for base in (Path(), *folders) if os.path.isfile(base / name)]
        # Failing that, it is the end of a name that the code puts together.
        found.update(whole or (f for base in folders for f in base.iterdir() if f.name.endswith(name)))
    return {file.resolve() for file in found if file.is_file()}


@cache
def _install_hook() -> None:
    sys.addaudithook(_on_event)  # Python cannot remove one, so it is idle unless something is watching.


def _on_event(event: str, arguments: tuple) -> None:
    if not _watchers or event not in ("open", "sqlite3.connect") or isinstance(arguments[0], int):
        return
    with suppress(OSError, TypeError, ValueError):
        if _is_for_a_user(sys._getframe(1)) and is_users(file := Path(os.fsdecode(arguments[0])).resolve()):
            writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_APPEND)
            for opened in _watchers:
                (opened.written if writes else opened.read).add(file)


def _is_for_a_user(frame: FrameType | None) -> bool:
    """Whether the nearest caller that is not a library is a user's code, and not an import or vaxsolve."""
    while frame:
        name = frame.f_code.co_filename
        if name.startswith(("<frozen importlib", "<frozen zipimport", f"{PACKAGE}{os.sep}")):
            return False
        if not name.startswith("<") and _is_users_code(name):
            return True
        frame = frame.f_back
    return False


@cache
def _is_users_code(name: str) -> bool:
    return is_users(Path(name).resolve())
