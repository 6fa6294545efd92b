"""y = scale * x ** 2, and a path y * t. It keeps a count of its own of what it solves.

Files in the working folder make it misbehave, so that its code, and hence its rows' identity, stays the same.
"""

import os
import resource
import signal
import time
from pathlib import Path

import numpy as np

from vaxsolve.modelling import ClosedFormModel, Output, Parameter

# With a second expected for a scenario, a job with one thread solves up to five at a time.
SECONDS = 1.0
TROUBLE_FROM = 10


class Toy(ClosedFormModel):
    _expected_seconds = SECONDS
    _path_columns = (Output("height"),)

    def _check(self):
        """A trial at the defaults would count as a solve."""

    def _solve(self, values, *, tolerance=1e-6, threads=1, paths=False):
        x = values["x"]
        if Path("crash").exists() and 12 in x:
            os.kill(os.getpid(), signal.SIGKILL)
        if Path("greedy").exists() and 12 in x:
            self.hoard = np.ones(int(Path("greedy").read_text()) << 17)  # In megabytes.
            time.sleep(300)
        if x.max() >= TROUBLE_FROM:
            make_trouble()
        batch = super()._solve(values)
        if Path("fail").exists():
            batch.failures = dict.fromkeys(np.flatnonzero(x == 3).tolist(), "three is unlucky")
        if paths:
            times = np.arange(3.0)
            batch.paths = [{"time": times, "height": y * times} for y in batch.outputs["y"]]
        with open("solves.txt", "a") as log:
            log.write("".join(f"{value}\n" for value in x))
        with open("jobs.txt", "a") as log:
            log.write(f"{os.environ.get('SLURM_JOB_ID', 'local')} {threads}\n")
        return batch


def compute(p):
    if Path("slow").exists():
        time.sleep(float(Path("slow").read_text()) * len(p.x))
    return {"y": p.scale * p.x**2}


def make_trouble():
    if Path("hang").exists():
        with open("hanging.txt", "a") as log:
            log.write(f"{os.getpid()} {os.environ.get('SLURM_JOB_ID')}\n")
        while Path("hang").exists():
            time.sleep(0.05)
    if Path("fill").exists():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))


model = Toy(
    "toy",
    time_unit="day",
    parameters=[Parameter("x", 0, kind="duration"), Parameter("scale", 1)],
    outputs=[Output("y")],
    compute=compute,
)
