"""How hot loops are compiled, and the bit tricks that they share."""

import os
import tempfile
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from dnaarchive import progress

Int = Any
"""A whole number in a kernel. Callers wrap constants in np.int64, or Numba compiles once for each."""
Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy"}


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Before it loads anything, Numba sets up its whole compiler, which takes a third of our start-up.

    Our own kernels need only its runtime. On a miss, the compiler sets itself up.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            return super().load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Compile `function` with Numba on first use. It releases the GIL and is cached on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    ours = function.__module__.partition(".")[0] in ("dnaarchive", "dnaarchive_builtin")
    for _ in range(2):
        try:
            compiled._cache = (_QuickCache if ours else FunctionCache)(function)
            break
        except RuntimeError:  # Neither the install nor the user's cache folder is writable.
            numba.config.CACHE_DIR = numba.config.CACHE_DIR or _private_cache()
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a small function that only kernels call. It is inlined and cached with its callers."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def inner_loop(function: Function) -> Function:
    """Like `helper`, but not inlined and with no reference counts: it must not make or return arrays."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def _private_cache() -> str:
    """A folder in the temporary directory, or "" if someone else could plant code in it."""
    if not hasattr(os, "getuid"):
        return ""
    folder = os.path.join(tempfile.gettempdir(), f"dnaarchive-kernels-{os.getuid()}")
    try:
        os.makedirs(folder, mode=0o700, exist_ok=True)
        found = os.lstat(folder)
    except OSError:
        return ""
    return folder if found.st_uid == os.getuid() and not found.st_mode & 0o077 else ""


class _CompileNotice(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, _: object) -> None:
        if not self.told:
            self.told = True
            progress.say(
                "Compiling kernels for this machine. Each is compiled once, and it takes under a minute."
            )

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def _popcount(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), emit


popcount: Callable[[Any], int] = intrinsic(_popcount)
"""In a kernel: the number of ones in a 64-bit word."""


@helper
def scramble(value: Any) -> Any:
    """The SplitMix64 finaliser, a bijection on 64-bit words. Stored pools depend on it."""
    value = np.uint64(value)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))
