import subprocess
import sys

# The parent starts a server, and runs a job as a rule would.
PARENT = """
import json, os, subprocess, sys
from vaxsolve.runs import fork_server
fork_server.start(["status"])
if sys.argv[1] == "gone":
    os.unlink(json.loads(os.environ["VAXSOLVE_FORK_SERVER"])[0])
job = "from vaxsolve.runs.fork_server import hand_over; import sys; print('code', hand_over(sys.argv[1:]))"
os.mkdir("elsewhere")
subprocess.run([sys.executable, "-c", job, *sys.argv[2:]], cwd="elsewhere")
"""


def run(folder, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", PARENT, *arguments], cwd=folder, capture_output=True, text=True, timeout=120
    )
    return done.stdout, done.stderr


def test_a_job_gets_the_output_and_the_exit_code_of_its_forked_work(tmp_path):
    printed, errors = run(tmp_path, "there", "status", "--no-such-flag")
    assert "Traceback" not in errors
    assert printed == "code 2\n" and "--no-such-flag" in errors


def test_a_job_that_cannot_reach_the_server_is_told_to_do_its_own_work(tmp_path):
    assert run(tmp_path, "gone", "status")[0] == "code None\n"
