"""Keeps the stages of unfinished fits, so that jobs can share them and a killed one can go on."""

import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from vaxsolve.disk import atomic


class Checkpoints:
    """Without a `folder` nothing is kept. What is missing or damaged is simply worked out again."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder

    def load(self, name: str) -> Any:
        if self.folder:
            with suppress(FileNotFoundError, zlib.error):  # Compression brings a checksum with it.
                return pickle.loads(zlib.decompress((self.folder / name).read_bytes()))
        return None

    def save(self, name: str, state: object) -> None:
        if self.folder:
            atomic.write_bytes(self.folder / name, zlib.compress(pickle.dumps(state), 1))
