"""How work is shared among threads, stopped by Ctrl-C, and kept safe in a caller's own threads and forks."""

import _imp
import ctypes
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cached_property
from itertools import dropwhile
from types import FrameType
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_NEVER = ctypes.c_int64()
_interrupted = ContextVar("interrupted", default=_NEVER)
_building, _is_building = threading.RLock(), ContextVar("is_building", default=False)
# For a moment's change to a shared table. No other lock is taken while it is held.
briefly = threading.RLock()


def _before_fork() -> None:
    """Waits for a moment when no other thread holds a lock that the child would wait on for ever.

    Those are the two above, and Python's lock on any module that a first call of ours is importing.
    """
    while True:
        _building.acquire()
        briefly.acquire()
        _imp.acquire_lock()  # No import can begin.
        others = (frame for thread, frame in sys._current_frames().items() if thread != threading.get_ident())
        if not any(map(_is_importing_for_us, others)):
            return
        _after_fork()
        time.sleep(0.01)


def _after_fork() -> None:
    _imp.release_lock()
    briefly.release()
    _building.release()


def _is_importing_for_us(frame: FrameType) -> bool:
    """Whether a thread, given by its innermost frame, is in an import that this package asked for."""
    modules = (str(caller.f_globals.get("__name__")) for caller, _ in traceback.walk_stack(frame))
    from_import = dropwhile(lambda module: "importlib" not in module, modules)
    return any(module.partition(".")[0] == __package__ for module in from_import)


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)


@contextmanager
def building() -> Iterator[None]:
    """The one lock around all that changes the whole process: imports of models, LLVM, warnings' filters."""
    with _building:
        token = _is_building.set(True)
        try:
            yield
        finally:
            _is_building.reset(token)


class lazy(cached_property[_Result]):
    """Python 3.11 locks a cached property for all its instances at once, which a fork can inherit held.

    This has no lock, as in later versions. Two threads may both work a value out, and the first is kept.
    """

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        return self if instance is None else vars(instance).setdefault(self.attrname, self.func(instance))


def interruption() -> ctypes.c_int64:
    """A flag that compiled code watches. It is raised once this thread's work is no longer wanted."""
    return _interrupted.get()


def stop_if_interrupted() -> None:
    if interruption().value:
        raise KeyboardInterrupt


def in_threads(
    function: Callable[[_Item], _Result], items: Sequence[_Item], threads: int = 1
) -> list[_Result]:
    """`function` of each item. The main thread only waits, since it cannot see Ctrl-C from compiled code."""
    threads = min(threads, len(items))
    if _is_building.get() or (threads <= 1 and threading.current_thread() is not threading.main_thread()):
        return [function(item) for item in items]
    flag = ctypes.c_int64() if interruption() is _NEVER else interruption()
    results: list[Any] = [None] * len(items)
    pending, errors = enumerate(items), []

    def work() -> None:
        _interrupted.set(flag)
        try:
            for k, item in pending:
                stop_if_interrupted()
                results[k] = function(item)
        except BaseException as error:
            errors.append(error)
            flag.value = 1

    # Daemons, so that a process can end while LLVM, which cannot be stopped, is still compiling.
    workers = [threading.Thread(target=copy_context().run, args=(work,), daemon=True) for _ in range(threads)]
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
    except BaseException:
        flag.value = 1
        raise
    if errors:
        raise errors[0]
    return results
