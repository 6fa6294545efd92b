"""Reads users' files in whatever encoding they have."""

import codecs
import os
import re
from pathlib import Path

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What text in another code page looks like when it is read as Windows-1252.
_LETTER = r"[^\W\d_]"
_MISREAD = re.compile(
    "|".join(
        [
            "\ufffd",  # A byte that it does not have.
            "[À-ÿ]{4}",  # Another alphabet.
            "[\x80-\xbfƒ‚„†‡ˆ‰‹˜›]{3}",
            f"{_LETTER}[ƒ‚„†‡ˆ‰‹˜›¡¢£¤¥¦§¨¬¯³¸¹¼½¾¿÷]{_LETTER}",  # A symbol inside a word.
            f"[ƒ£¥¯]{_LETTER}{{2}}",
            "[a-z][À-ÖØ-ÞŠŒŽŸ]",  # An accented capital after a small letter.
            "[ÃÂ][\xa0-\xbf]",  # UTF-8.
        ]
    )
)


def check_file(path: Path, most_bytes: int) -> None:
    if not path.is_file():
        raise InputError("this is a folder, not a file." if path.is_dir() else "there is no such file.")
    if (size := path.stat().st_size) > most_bytes:
        raise InputError(f"the file has {size:,} bytes, and the limit is {most_bytes:,}.")
    if not os.access(path, os.R_OK):
        raise InputError("you have no permission to read this file.")


def find_encoding(data: bytes, stated: str | None = None) -> str:
    """What a byte-order mark says, else `stated`, else UTF-8, else Windows-1252 if that looks right.

    Detectors such as charset-normalizer and chardet misread a table with a few accents, and never refuse.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), stated)
    is_unmarked = not data.startswith(tuple(mark for mark, _ in _MARKS))
    is_utf16 = (
        encoding.lower() in ("utf-16", "utf16") if encoding else data[:200].count(0) > len(data[:200]) / 5
    )
    if is_utf16 and is_unmarked:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        data.decode(codecs.lookup(encoding or "utf-8").name)
    except UnicodeDecodeError as error:
        # Accents in UTF-8 earlier on show that this is a damaged UTF-8 file, and not a code page.
        if encoding or not data[: error.start].isascii():
            line, expected = data.count(b"\n", 0, error.start) + 1, encoding or "UTF-8"
            raise InputError(f"line {line} is not {expected} text. Save the file as UTF-8.") from None
        _check_western(data.decode("cp1252", errors="replace"))
        return "cp1252"
    except (LookupError, ValueError):
        raise InputError(f"there is no encoding {quoted(encoding)}. Examples: cp1250, cp1251.") from None
    return encoding or "utf-8"


def _check_western(text: str) -> None:
    if odd := _MISREAD.search(text):
        line = len(text[: odd.start() + 1].splitlines())
        raise InputError(
            f"line {line} is neither UTF-8 nor Western European text. Save the file as UTF-8, or name "
            'the code page of a table (such as cp1250 or cp1251) with the option "encoding".'
        )
