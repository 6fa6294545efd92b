"""Reads users' files in whatever encoding they have, and writes files whole or not at all."""

import codecs
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vaxsolve.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What text in another code page looks like when it is read as Windows-1252: a run of accented letters, a symbol
# inside a word, or an accented capital after a small letter.
_SYMBOL = "[ƒ„†‡ˆ‰‹˜›¡¢£¤¥¦§¨¬¯³¸¹¼½¾¿÷]"
_MISREAD = re.compile(
    rf"[À-ÿ]{{4}}|[^\W\d_][‚{_SYMBOL[1:]}[^\W\d_]|(?<![^\W\d_])[£¥¯ƒ][^\W\d_]{{2}}|[a-z][À-ÖØ-ÞŠŒŽŸ]|[ÃÂ][€-™ -¿]"
)


def check_file(path: Path, most_bytes: int) -> None:
    if not path.is_file():
        raise InputError("this is a folder, not a file." if path.is_dir() else "there is no such file.")
    if (size := path.stat().st_size) > most_bytes:
        raise InputError(f"the file has {size:,} bytes, and the limit is {most_bytes:,}.")
    if not os.access(path, os.R_OK):
        raise InputError("you have no permission to read this file.")


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with \\n for line ends. With no `encoding` or byte-order mark, UTF-8, or else Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'there is no encoding "{encoding}". Examples: utf-8, cp1250, cp1251.') from None
    except UnicodeError:
        if encoding:
            raise InputError(f"this is not {encoding} text. Save it as UTF-8.") from None
        text = _western(data)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _western(data: bytes) -> str:
    text = data.decode("cp1252", errors="replace")
    if odd := re.search("\ufffd", text) or _MISREAD.search(text):
        line = len(text[: odd.start() + 1].splitlines())
        raise InputError(
            f"line {line} is neither UTF-8 nor Western European text. Save the file as UTF-8, or for a table "
            "name its encoding (such as cp1250 or cp1251)."
        )
    return text


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary name beside `path`, which takes its place only if all goes well."""
    path = path.resolve()
    temporary = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.is_file():
            raise InputError(f"{path} cannot be written: it is not an ordinary file.")
        temporary.touch()
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from None
    finally:
        temporary.unlink(missing_ok=True)
