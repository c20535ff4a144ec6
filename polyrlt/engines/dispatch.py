"""Whether kernels run interpreted or compiled. Small work never waits for Numba."""

from __future__ import annotations

import sys
from functools import cache
from importlib import import_module
from types import ModuleType, SimpleNamespace
from typing import TypeVar, cast

K = TypeVar("K")  # a module of kernels, or a protocol that it meets
INTERPRETED_WORK = 400_000  # loop turns that cost about as much as loading the compiled kernels
_COMPILER = "polyrlt.engines.compiled"
_interpreted = 0


def is_compiled() -> bool:
    """Whether this process has paid for Numba already."""
    return _COMPILER in sys.modules


def kernels_for(module: K, work: int) -> K:
    """The module's functions for `work` loop turns: interpreted until that has cost this process too much."""
    global _interpreted
    if not is_compiled():
        _interpreted += work
        if _interpreted < INTERPRETED_WORK:
            return module
    return cast(K, _compiled(module))


@cache
def _compiled(module: ModuleType) -> SimpleNamespace:
    return import_module(_COMPILER).compiled(module)  # waits if another thread is still importing it
