"""The Python interface in a caller's threads and processes, in a long loop, and under Ctrl-C."""

import json
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import vaxsolve

MODELS = Path(__file__).parent / "modelling" / "games"
CALLS = [("outbreak", {}), ("mandate", {"delay": 400}), ("sirs", {})]
CALLS += [(str(MODELS / file), {}) for file in ("cases/conformity.py", "models/at_birth.py")]
PRELUDE = f"""
import json, multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
import vaxsolve

CALLS = {CALLS!r}

def solve(call):
    return vaxsolve.solve(call[0], **call[1])
"""


def run(tmp_path, body):
    (script := tmp_path / "script.py").write_text(PRELUDE + body)
    ended = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=280)
    assert ended.returncode == 0, ended.stderr
    return json.loads(ended.stdout)


@pytest.fixture(scope="module")
def expected():
    return [vaxsolve.solve(model, **settings).outputs for model, settings in CALLS]


def test_threads_of_a_new_process_get_what_one_thread_does(tmp_path, expected):
    body = """
sys.setswitchinterval(1e-5)
def work(first):
    solutions = [solve(call) for call in CALLS[first:] + CALLS[:first]]
    assert len(solutions[-first].paths) > 100
    assert vaxsolve.sweep("mandate", delay=[0, 400]).status.tolist() == ["solved"] * 2
    return [solution.outputs for solution in solutions[-first:] + solutions[:-first]]
print(json.dumps(list(ThreadPoolExecutor(6).map(work, [0, 0, 0, 3, 3, 4]))))
"""
    assert run(tmp_path, body) == [expected] * 6


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_return_solutions_while_a_thread_of_their_parent_is_solving(tmp_path, expected, method):
    body = f"""
if __name__ == "__main__":
    solve(CALLS[0]).paths
    busy = ThreadPoolExecutor(1).map(solve, CALLS[::-1] * 3)
    with ProcessPoolExecutor(2, multiprocessing.get_context({method!r})) as pool:
        solutions = list(pool.map(solve, CALLS))
    assert solutions[3].paths.equals(solve(CALLS[3]).paths)
    assert len(list(busy)) == 15
    print(json.dumps([solution.outputs for solution in solutions]))
"""
    assert run(tmp_path, body) == expected


def test_a_worker_can_solve_though_it_was_forked_while_a_threads_first_call_was_importing(tmp_path):
    body = """
import threading, time
importing = threading.Event()

def linger(event, arguments):
    if event == "exec" and getattr(arguments[0], "co_filename", "").endswith("study/solution.py"):
        importing.set()
        time.sleep(0.5)

sys.addaudithook(linger)
first = ThreadPoolExecutor(1).submit(solve, CALLS[2])
importing.wait()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(json.dumps(pool.apply_async(solve, [CALLS[2]]).get(200).outputs == first.result().outputs))
"""
    assert run(tmp_path, body)


def test_loading_and_each_design_can_be_the_first_call_of_a_thread(tmp_path):
    body = f"""
sys.setswitchinterval(1e-4)
vary = {{"contact_rate": [4, 8], "illness_cost": [3, 5]}}
stored = {str(Path(__file__).parent / "promises/folder_b18a857/results")!r}
CALLS = [
    lambda: vaxsolve.load("ages", stored),
    lambda: vaxsolve.sweep("sirs", morris={{"samples": 4, "vary": vary}}),
    lambda: vaxsolve.sweep("sirs", sobol={{"samples": 8, "vary": vary}}),
    lambda: vaxsolve.sweep("sirs", uncertainty={{"samples": 8, "vary": vary}}),
    lambda: vaxsolve.sweep("sirs", calibrate={{"contact_rate": {{"basic_reproduction_number": 3}}}}),
]
def work(call):
    return call().drop(columns=["solve_seconds", "solved_at"]).to_json()
print(json.dumps(list(ThreadPoolExecutor(10).map(work, 2 * CALLS)) == 2 * list(map(work, CALLS))))
"""
    assert run(tmp_path, body)


@pytest.mark.parametrize("model", ["mandate", "sirs"])
def test_a_solution_is_the_same_after_pickling_twice(model):
    solution = vaxsolve.solve(model)
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(solution))))
    assert (copy.to_dict(), copy.counts, repr(copy)) == (solution.to_dict(), solution.counts, repr(solution))
    if model == "sirs":
        with pytest.raises(vaxsolve.InputError, match="paths"):
            _ = copy.paths
    else:
        assert copy.paths.equals(solution.paths) and copy.paths.attrs == solution.paths.attrs


def test_a_model_that_is_read_again_reuses_its_machine_code_and_memory(monkeypatch):
    from vaxsolve.compile import memory, native

    first = vaxsolve.solve(CALLS[3][0])
    for kind in memory.Memory, native.Library:
        monkeypatch.setattr(kind, "__init__", lambda *given: pytest.fail("It was made again."))
    assert vaxsolve.solve(CALLS[3][0]).outputs == first.outputs


def test_a_model_file_may_itself_solve_a_model(tmp_path):
    text = (MODELS / "cases" / "conformity.py").read_text()
    price = 'vaxsolve.solve("outbreak").outputs["equilibrium_cost"]'
    (file := tmp_path / "nested.py").write_text(
        "import vaxsolve\n" + text.replace('"price", 1', f'"price", {price}')
    )
    assert vaxsolve.solve(file).parameters["price"] == pytest.approx(0.682297, rel=1e-5)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_the_engine_and_leaves_the_process_able_to_solve(tmp_path, threads):
    """The sweep would take hours, so only an interruption lets the script end."""
    body = f"""
import threading, time
before = vaxsolve.solve("recurrence").outputs

def announce():
    while threading.active_count() < 3:  # Until a thread of the sweep has started.
        time.sleep(0.01)
    print("ready", flush=True)

try:
    threading.Thread(target=announce).start()
    vaxsolve.sweep("recurrence", threads={threads}, epsilon={{"from": 1e-4, "to": 1e-3, "count": 60_000}})
except KeyboardInterrupt:
    for thread in threading.enumerate()[1:]:
        thread.join()
    print(vaxsolve.solve("recurrence").outputs == before)
"""
    (script := tmp_path / "script.py").write_text(PRELUDE + body)
    # A test run in the background would pass on SIGINT as ignored.
    options = {"stdout": subprocess.PIPE, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen([sys.executable, script], **options) as process:
        try:
            assert process.stdout.readline() == b"ready\n"
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=120)[0] == b"True\n"
        finally:
            process.kill()
