"""Whether kernels run interpreted or compiled. Small work never waits for Numba."""

from __future__ import annotations

import sys
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

INTERPRETED_WORK = 400_000  # loop turns that cost about as much as loading the compiled kernels
_COMPILER = "polyrlt.engines.compiled"
_interpreted = 0


def kernels_for(module: ModuleType, work: int) -> Any:
    """The module's functions for `work` loop turns: interpreted until that has cost this process too much."""
    global _interpreted
    if _COMPILER not in sys.modules:
        _interpreted += work
        if _interpreted < INTERPRETED_WORK:
            return module
    return _compiled(module)


@cache
def _compiled(module: ModuleType) -> Any:
    return import_module(_COMPILER).compiled(module)  # waits if another thread is still importing it
