"""Compiles LLVM modules for this processor, and loads them from the cache."""

import ctypes
import json
import os
import sys
import threading
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from vaxsolve.compile.cache import cached
from vaxsolve.disk.digests import code_digest, text_digest
from vaxsolve.threads import building, stop_if_interrupted

# The libraries last asked for stay loaded, so that a model which is read again finds its own.
_KEPT_LOADED = 64
_QUIET_SECONDS = 5
_loaded: dict[str, "Library"] = {}


class Library:
    """Loaded machine code, and the facts that were kept with it."""

    def __init__(self, stored: bytes) -> None:
        facts, _, code = stored.partition(b"\n")
        self.facts = json.loads(facts)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._addresses: dict[str, int] = {}

    def address(self, function: str) -> int:
        """It holds only while this library does."""
        if function not in self._addresses:
            with building():
                self._addresses[function] = self._engine.get_function_address(function)
        return self._addresses[function]


def library(label: str, key: str, build: Callable[[], tuple[bytes, Any]]) -> Library:
    """If it is not in the cache, `build` gives its object file and facts."""

    def packed() -> bytes:
        code, facts = build()
        return json.dumps(facts).encode() + b"\n" + code

    # LLVM's global context is not thread-safe.
    with building():
        name = f"{label}-{text_digest(key, _toolchain(build.__code__.co_filename))}"
        _loaded[name] = _loaded.pop(name) if name in _loaded else Library(_announced(name, packed, label))
        if len(_loaded) > _KEPT_LOADED:
            del _loaded[next(iter(_loaded))]
        return _loaded[name]


def _announced(name: str, packed: Callable[[], bytes], label: str) -> bytes:
    """A large model takes minutes, which would look like a hang. Another job may be the one that compiles."""
    stop_if_interrupted()
    words = (
        "the solver, once for this kind of processor" if label == "engine" else "the model's equations, once"
    )
    notice = threading.Timer(
        _QUIET_SECONDS, print, [f"Compiling {words}..."], {"file": sys.stderr, "flush": True}
    )
    notice.daemon = True
    notice.start()
    try:
        return cached(name, packed)
    finally:
        notice.cancel()


def object_code(text: str, exported: Collection[str], *, optimised: bool = False) -> bytes:
    """Formulas need no optimising, which takes far longer than all the rest: they hold no repeats."""
    machine = _machine()
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in exported:
            value.linkage = "internal"
    module.verify()
    if optimised:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        # The code is in vectors already, and its loops are short: unrolling them only adds set-up.
        options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
        passes = llvm.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
    # The loader would not complain of a missing function: the process would crash on calling it.
    outside = {f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")}
    if missing := [name for name in outside if not hasattr(ctypes.CDLL(None), name)]:
        raise RuntimeError(
            f"Compiled code needs functions that are not loaded: {', '.join(sorted(missing))}."
        )
    return machine.emit_object(module)


def _processor() -> tuple[str, str]:
    if name := os.environ.get("VAXSOLVE_CPU"):
        return name, ""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def _machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=2, codemodel="jitdefault", jit=True)


@cache
def _toolchain(builder: str) -> str:
    """What machine code depends on beside the equations: the code that builds it, LLVM and the processor."""
    sources = code_digest([Path(builder)], exact=True)
    return text_digest(sources, llvmlite.__version__, llvm.get_process_triple(), *_processor())
