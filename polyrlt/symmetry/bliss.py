"""Automorphisms and canonical labellings of coloured graphs, by Bliss within igraph."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec
from threading import Lock
from types import ModuleType

_CORE = "igraph._igraph"
_loading = Lock()


class _Loaded(Loader):
    """The core can be loaded only once. This hands it to a later `import igraph`, which then works as ever."""

    def __init__(self, core: ModuleType) -> None:
        self.core = core

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name == _CORE else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return self.core

    def exec_module(self, module: ModuleType) -> None:
        pass


@cache
def _core() -> ModuleType:
    """The compiled part of igraph. The package around it loads matplotlib, which takes longer than most searches."""
    package = None if "igraph" in sys.modules else find_spec("igraph")
    spec = package and PathFinder.find_spec(_CORE, package.submodule_search_locations)
    if spec and spec.loader:
        with suppress(ImportError):  # on some systems the package must first tell where its libraries are
            spec.loader.exec_module(core := module_from_spec(spec))
            sys.meta_path.insert(0, _Loaded(core))
            sys.modules.pop(_CORE, None)
            return core
    return import_module(_CORE)


class Graph:
    """On the nodes 0, ..., count - 1. Each call gives a colour to each node.

    >>> path = Graph(3, [(0, 1), (1, 2)])
    >>> path.generators([0, 0, 0]), path.order([0, 0, 1])
    ([[2, 1, 0]], 1)
    """

    def __init__(self, count: int, edges: Sequence[Sequence[int]]) -> None:
        with _loading:
            self._graph = _core().GraphBase(count, edges)

    def generators(self, colours: Sequence[int]) -> list[list[int]]:
        return list(self._graph.automorphism_group(color=colours))

    def order(self, colours: Sequence[int]) -> int:
        return int(self._graph.count_automorphisms(color=colours))

    def labelling(self, colours: Sequence[int]) -> list[int]:
        """The nodes in an order that isomorphic graphs share."""
        # igraph has changed the direction of this permutation; it is the one that permute_vertices takes.
        nodes, permutation = _core().VertexSeq, self._graph.canonical_permutation(color=colours)
        nodes(self._graph)["old"] = list(range(len(colours)))
        return list(nodes(self._graph.permute_vertices(permutation))["old"])
