"""The C interface of seriate.h. It is loaded on first use, so a process may fork freely until then."""

from __future__ import annotations

import ctypes
import functools
import json
import os
import warnings
from ctypes import c_char_p, c_double, c_int32, c_int64, c_uint64, c_void_p
from pathlib import Path
from typing import Any, Callable

from ._errors import KINDS

_ABI_VERSION = 1
_RUNNING, _FAILED, _FORKED = 1, 2, 3
_ERROR_BYTES = 2048
# Python handles Ctrl-C only between calls into the library, so no call waits for longer than this.
_WAIT_MILLISECONDS = 50

# The arguments of the functions that can fail, less the error that comes last.
_ARGUMENTS: dict[str, list[Any]] = {
    "order_with_variances": [c_void_p, c_void_p, c_void_p, c_char_p, c_void_p],
    "order_matrix": [c_void_p, c_char_p, c_void_p],
    "place_with_variances": [c_uint64, c_void_p, c_void_p, c_char_p, c_void_p],
    "embed": [c_void_p, c_void_p, c_char_p, c_void_p, c_void_p, c_void_p],
    "embed_place": [c_char_p, c_void_p, c_void_p, c_void_p, c_char_p, c_void_p, c_void_p],
    "neighbors": [c_void_p, c_void_p, c_int32, c_char_p, c_void_p, c_void_p, c_void_p],
    "particles": [c_char_p, c_void_p, c_int64, c_char_p, c_void_p],
    "particle_results": [c_uint64, c_void_p],
    "particle_map": [c_uint64, c_int32, c_void_p],
    "particle_model": [c_uint64, c_void_p, c_int64, c_void_p],
    "wait": [c_uint64, c_int32],
    "results": [c_uint64, c_void_p],
    "motion": [c_uint64, c_int32, c_void_p],
    "parts": [c_uint64, c_void_p],
    "model": [c_uint64, c_void_p],
    "load": [c_void_p, c_int64, c_void_p],
    "point_of": [c_uint64, c_int32, c_int32, c_double, c_void_p, c_int64],
    "save": [c_uint64, c_void_p, c_int64, c_void_p],
    "report": [c_uint64, c_void_p, c_void_p, c_void_p, c_char_p, c_void_p, c_int64, c_void_p],
    "describe": [c_uint64, c_void_p, c_int64, c_void_p],
}


@functools.cache
def load() -> ctypes.CDLL:
    """Returns the library. A call through a CDLL releases the GIL."""
    path = os.environ.get("SERIATE_LIBRARY") or str(Path(__file__).with_name("libseriate.so"))
    try:
        library = ctypes.CDLL(path)
    except OSError as error:
        raise ImportError(f"cannot load seriate's engine ({error}): install the package with pip") from error
    if library.seriate_abi_version() != _ABI_VERSION:
        raise ImportError(f"{path} belongs to another version of seriate")
    for name, arguments in _ARGUMENTS.items():
        getattr(library, "seriate_" + name).argtypes = [*arguments, c_void_p]
    library.seriate_free.argtypes, library.seriate_free.restype = [c_uint64], None
    library.seriate_open_handles.restype = c_int64
    return library


def call(name: str, *arguments: object) -> int:
    """Calls a function that can fail, and returns its status otherwise."""
    error = ctypes.create_string_buffer(_ERROR_BYTES)
    status: int = getattr(load(), "seriate_" + name)(*arguments, error)
    if status == _FAILED:
        raise KINDS[load().seriate_error_kind(error)](error.value.decode())
    if status == _FORKED:
        raise RuntimeError(
            f"{error.value.decode()}: start workers with multiprocessing.get_context('spawn'), or use threads"
        )
    return status


class Handle:
    """Owns a job or a model, and the arrays that it reads.

    It exists before the library fills it in, so that an interrupt at any moment leaks nothing, and never leaves a
    job reading an array that has been freed.
    """

    def __init__(self, *borrowed: object) -> None:
        self.number = c_uint64()
        self.borrowed = borrowed

    def create(self, name: str, *arguments: object) -> Handle:
        """Calls a function that gives a handle."""
        self._free = load().seriate_free  # the module may be gone by the time it is needed
        call(name, *arguments, ctypes.byref(self.number))
        return self

    def wait(self, progress: Callable[[str, int, int], object] | None = None) -> None:
        """Waits for a job to end, and raises its error."""
        while call("wait", self.number, _WAIT_MILLISECONDS) == _RUNNING:
            if progress is not None and (state := self.describe())["stage"]:
                progress(state["stage"], state["done"], state["total"])

    def close(self) -> None:
        if self.number.value:
            self._free(self.number)
            self.number.value = 0
        self.borrowed = ()

    def __del__(self) -> None:
        if hasattr(self, "_free"):
            self.close()

    def output(self, name: str, *arguments: object) -> bytes:
        """Calls a function that fills a buffer, with as much room as it turns out to need."""
        size = c_int64(1 << 16)
        while True:
            buffer = ctypes.create_string_buffer(size.value)
            call(name, self.number, *arguments, buffer, len(buffer), ctypes.byref(size))
            if size.value <= len(buffer):
                return bytes(memoryview(buffer)[: size.value])

    def describe(self) -> dict[str, Any]:
        description: dict[str, Any] = json.loads(self.output("describe"))
        return description


def summarize(name: str, borrowed: tuple[object, ...], *arguments: object) -> dict[str, Any]:
    """Runs a job that fills arrays, and returns its summary. Any exception, KeyboardInterrupt too, cancels the job."""
    job, told = Handle(*borrowed), set()

    def tell(*_: object) -> None:
        state = job.describe()
        for text in [*state.get("notes", []), *state.get("summary", {}).get("warnings", [])]:
            if text not in told:
                told.add(text)
                warnings.warn(text, stacklevel=4)

    try:
        job.create(name, *arguments).wait(tell)
        tell()
        summary: dict[str, Any] = job.describe()["summary"]
        return summary
    finally:
        job.close()
