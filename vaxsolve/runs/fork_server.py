"""Spares a run's local jobs their start: one process imports the libraries, and forks for each job.

A job's own process only hands over its arguments, its surroundings and its signals, and waits. One that finds
no server does the work itself. The default studies' 126 jobs take a third less CPU for it.
"""

import atexit
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NoReturn

_VARIABLE = "VAXSOLVE_FORK_SERVER"
_STREAMS = (0, 1, 2)


def start(commands: Sequence[str]) -> None:
    """For this process's children, until it ends. Only its user can reach the socket."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="vaxsolve-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(address := os.path.join(folder, "jobs"))
        listener.listen(128)
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "vaxsolve.cli._serve", str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the jobs, which pass it on once.
            process_group=0,
        )
        atexit.register(server.communicate)
        os.environ[_VARIABLE] = json.dumps([address, sys.prefix, list(commands)])


def hand_over(arguments: Sequence[str]) -> int | None:
    """The exit code of a command that the server ran, or None if it is not for the server."""
    address, prefix, commands = json.loads(os.environ.get(_VARIABLE, '["", "", []]'))
    if prefix != sys.prefix or not arguments or arguments[0] not in commands:
        return None
    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rw") as lines:
        try:
            connection.connect(address)
            socket.send_fds(connection, [b"."], _STREAMS)
            print(json.dumps([list(arguments), os.getcwd(), dict(os.environ)]), file=lines, flush=True)
            worker = int(lines.readline())
        except (OSError, ValueError):
            return None
        for number in signal.SIGTERM, signal.SIGINT, signal.SIGHUP:
            signal.signal(number, lambda number, _: os.kill(worker, number))
        if not (code := lines.readline()):
            print("The job was stopped from outside, perhaps for want of memory.", file=sys.stderr)
        return int(code or 1)


def serve(descriptor: int, run: Callable[[list[str]], object]) -> None:
    """Until standard input closes, as it does however the run ends."""
    listener = socket.socket(fileno=descriptor)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if not os.fork():
                listener.close()
                _work(connection, run)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    with suppress(ChildProcessError):
        while os.wait():
            pass


def _work(connection: socket.socket, run: Callable[[list[str]], object]) -> NoReturn:
    code: object = 1
    try:
        for stream, theirs in zip(_STREAMS, socket.recv_fds(connection, 1, len(_STREAMS))[1], strict=True):
            os.dup2(theirs, stream)
            os.close(theirs)
        arguments, folder, variables = json.loads(connection.makefile().readline())
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(variables)
        connection.sendall(f"{os.getpid()}\n".encode())
        threading.Thread(target=_end_with, args=[connection], daemon=True).start()
        run(arguments)
        code = 0
    except SystemExit as ending:
        code = ending.code or 0
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            connection.sendall(f"{code if isinstance(code, int) else 1}\n".encode())
        os._exit(0)


def _end_with(connection: socket.socket) -> None:
    """If the job's own process is killed, its work must not go on unseen."""
    with suppress(OSError):
        connection.recv(1)
    os.kill(os.getpid(), signal.SIGKILL)
