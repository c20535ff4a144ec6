"""The kernels as machine code. Importing this module loads Numba."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from types import FunctionType, ModuleType, SimpleNamespace
from typing import ParamSpec, TypeVar

from numba import njit
from numba.core import event
from numba.extending import register_jitable

from polyrlt.base.progress import announce
from polyrlt.engines import digits, intrinsics, kernels, steps

P = ParamSpec("P")
T = TypeVar("T")

intrinsics.install()
_inline = register_jitable(forceinline=True, _nrt=False, error_model="numpy")  # no allocation, so no reference counts
for helper in (kernels.by_size, steps.step_work, steps.enlarged):
    register_jitable(helper)
for arithmetic in (digits.common_divisor, digits.value_on, digits.make_primitive, digits.divide):
    register_jitable(_nrt=False, error_model="numpy")(arithmetic)
for inner in (kernels.arrange, kernels.pack, kernels.later_sharing, digits.carry, digits.length, digits.leading):
    _inline(inner)


@cache
def _announce_once() -> None:
    announce("compiling the native engine; this takes some seconds, once")


class _Announcer(event.Listener):
    def on_start(self, happening: event.Event) -> None:
        if happening.data["dispatcher"].py_func.__module__.startswith("polyrlt."):
            _announce_once()

    def on_end(self, happening: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


def jit(function: Callable[P, T]) -> Callable[P, T]:
    try:
        return njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        return njit(nogil=True, error_model="numpy")(function)


@cache
def compiled(module: ModuleType) -> SimpleNamespace:
    """The public functions of a module of kernels; each compiles, or loads, at its first call."""
    own = {name: f for name, f in vars(module).items() if getattr(f, "__module__", None) == module.__name__}
    if module is steps:  # it calls the compiled kernels, which then need not be compiled again
        own["add_rows"] = FunctionType(steps.add_rows.__code__, vars(steps) | vars(compiled(kernels)))
    return SimpleNamespace(**{name: jit(function) for name, function in own.items()})
