import os
import signal
import subprocess
import sys

import pytest

from vaxsolve.disk import atomic

WRITER = """
import pathlib, signal, sys, time
from vaxsolve.disk import atomic
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may be run under nohup.
if sys.argv[2] == "named":  # As on NFS.
    atomic._nameless = lambda folder: None
with atomic.replacing(pathlib.Path(sys.argv[1])) as file:
    file.write_text("half")
    print(flush=True)
    time.sleep(60)
"""


@pytest.mark.parametrize(
    ("drafts", "number"),
    [
        ("nameless", signal.SIGKILL),
        ("nameless", signal.SIGTERM),
        ("named", signal.SIGTERM),
        ("named", signal.SIGHUP),
    ],
)
def test_a_writer_that_is_stopped_leaves_the_old_file_and_no_other(tmp_path, drafts, number):
    (target := tmp_path / "out.csv").write_text("old")
    with subprocess.Popen([sys.executable, "-c", WRITER, target, drafts], stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        writer.send_signal(number)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"out.csv": "old"}


def test_only_drafts_that_nobody_is_writing_are_cleared_away(tmp_path):
    for name in ".old.draft", ".new.draft":
        (tmp_path / name).touch()
    os.utime(tmp_path / ".old.draft", (0, 0))
    atomic.remove_abandoned(tmp_path)
    assert os.listdir(tmp_path) == [".new.draft"]
