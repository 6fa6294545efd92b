"""Checksums that show when a file has been damaged since it was written."""

import zlib
from collections.abc import Mapping
from pathlib import Path


def checksum(file: Path) -> str:
    crc = size = 0
    with file.open("rb") as stream:
        while block := stream.read(1 << 20):
            crc, size = zlib.crc32(block, crc), size + len(block)
    return f"{size:x}x{crc:08x}"


def faults(checksums: Mapping[Path, str]) -> list[str]:
    """A phrase for each file that does not have its checksum."""
    found = []
    for file, expected in checksums.items():
        try:
            if checksum(file) != expected:
                found.append(f"{file} is damaged")
        except FileNotFoundError:
            found.append(f"{file} is missing")
    return found
