"""How the inner loops are compiled. All release the GIL, may reorder arithmetic, and assume finite
numbers.

A `kernel` takes its signature from its annotations, so all of them can be compiled before the first
frame, on two cores, whatever the footage turns out to be.
"""

import hashlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from numba import boolean, float32, float64, int32, int64, uint8
from numba.core import caching, serialize
from numba.core.compiler import CompileResult

from . import compiling
from .errors import CompilerDisabledError

Function = TypeVar("Function", bound=Callable[..., Any])

# Contiguous arrays. One with two types gives its kernel two signatures.
Floats = Annotated[np.ndarray, float32[::1]]
Image = Annotated[np.ndarray, float32[:, ::1]]
Planes = Annotated[np.ndarray, float32[:, :, ::1]]
Mask = Annotated[np.ndarray, uint8[:, ::1]]
Flags = Annotated[np.ndarray, boolean[::1]]
Indices = Annotated[np.ndarray, int64[::1]]
Integers = Annotated[np.ndarray, int32[:, ::1]]
Vector = Annotated[np.ndarray, float64[::1]]
Table = Annotated[np.ndarray, float64[:, ::1]]
Bytes = Annotated[np.ndarray, uint8[:, :, ::1]]
BytesOrFloats = Annotated[np.ndarray, uint8[:, :, ::1], float32[:, :, ::1]]

_SCALARS = {int: int64, float: float64, bool: boolean}
_OPTIONS: dict[str, Any] = {
    "nogil": True, "fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True,
}  # fmt: skip
_loaders: list[Callable[[], Any]] = []
_loading = threading.Lock()
_folder = cache(compiling.cache_folder)
_cached_names: set[str] = set()


def kernel(function: Function, *, other_types: bool = False) -> Function:
    """A loop that Python calls."""

    @cache
    def load() -> Any:
        require_compiler()
        dispatcher = on_demand(function)
        for signature in _signatures(function):
            cast(Any, dispatcher).compile(signature)
        cast(Any, dispatcher).disable_compile(not other_types)
        # From here on, its own module calls it without the wrapper below.
        function.__globals__[function.__name__] = dispatcher
        return dispatcher

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return load()(*arguments)

    _loaders.append(load)
    return cast(Function, call)


def open_kernel(function: Function) -> Function:
    """A kernel that is also compiled, on demand, for types other than those of video."""
    return kernel(function, other_types=True)


def helper(function: Function) -> Function:
    """A part of kernels, which is compiled into them."""
    return cast(Function, numba.njit(**_OPTIONS | {"no_cpython_wrapper": True})(function))  # type: ignore[arg-type]


def on_demand(function: Function) -> Function:
    """A loop that video does not need, compiled for whatever it is first called with."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if folder := _folder():
        dispatcher._cache = _Cache(function, folder)
    return cast(Function, dispatcher)


def require_compiler() -> None:
    """Raise `CompilerDisabledError` if Numba has been told not to compile."""
    if vars(numba.config)["DISABLE_JIT"]:
        raise CompilerDisabledError(
            "NUMBA_DISABLE_JIT is set, but RR-PCP cannot run without compiling its kernels. "
            "Remove that environment variable, or set it to 0."
        )


def load_kernels() -> None:
    """Load the kernels of every module imported so far, and compile those that are not cached."""
    with _loading:
        if all(cast(Any, load).cache_info().currsize for load in _loaders):
            return
        require_compiler()
        incomplete = compiling.needs_compiling()
        with _second_compiler(incomplete):
            for load in _loaders:
                load()
        if incomplete and (folder := _folder()):
            compiling.mark_complete(folder, _cached_names)


@contextmanager
def _second_compiler(wanted: bool) -> Iterator[None]:
    """A process that fills the cache from the other end of the list, until the two meet."""
    process = None
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if wanted and is_python and (os.cpu_count() or 1) > 1 and _folder():
        program = (
            "import sys; sys.path[:] = sys.argv[1:]\n"
            "from rrpcp_core import BackgroundSubtractor, kernels\n"
            "for load in reversed(kernels._loaders): load()"
        )
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-P", "-c", program, *map(str, sys.path)]
            process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    try:
        yield
    finally:
        if process:
            process.kill()
            process.wait()


def _signatures(function: Callable[..., Any]) -> list[tuple[Any, ...]]:
    hints = get_type_hints(function, include_extras=True)
    del hints["return"]
    kinds = [getattr(hint, "__metadata__", None) or (_SCALARS[hint],) for hint in hints.values()]
    return [tuple(kind[k % len(kind)] for kind in kinds) for k in range(max(map(len, kinds)))]


class _Cache(caching.NullCache):
    """Takes the place of Numba's own cache, which trusts its files and shares one index."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function, self._folder = function, folder

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        if (code := compiling.read_kernel(self._folder, name := self._name(sig))) is None:
            return None
        _cached_names.add(name)
        target_context.refresh()
        return CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # such code holds addresses of this process
            _cached_names.add(name := self._name(sig))
            compiling.write_kernel(self._folder, name, serialize.dumps(cres._reduce()))

    def _name(self, signature: Any) -> str:
        """The folder's name covers the sources, so this need only tell their kernels apart."""
        function = self._function
        key = [function.__module__, function.__code__.co_firstlineno, *map(str, signature)]
        return f"{function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:12]}"
