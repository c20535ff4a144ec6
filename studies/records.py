"""What the scripts of the published records share: their options, and the report."""

import argparse
import resource
import sys
import time
from contextlib import ExitStack
from itertools import combinations

import polyrlt as pr


def multipartite(*sizes):
    """The edges of a complete multipartite graph."""
    parts = [part for part, size in enumerate(sizes) for _ in range(size)]
    return [(i + 1, j + 1) for i, j in combinations(range(len(parts)), 2) if parts[i] != parts[j]]


def _gigabytes(who):
    return resource.getrusage(who).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def reproduce(model, facets, classes):
    """Print the classes of the model's hull, and compare their numbers with the published ones."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--checkpoint", help="a file with which the same command resumes after a stop")
    parser.add_argument("--dask", type=int, metavar="N", help="run on a local Dask cluster of N workers")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    given, client = parser.parse_args(), None
    start = time.perf_counter()
    with ExitStack() as stack, pr.options(time_limit=given.time_limit):
        if given.dask:
            from distributed import Client

            local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            client = stack.enter_context(Client(n_workers=given.dask, threads_per_worker=1, **local))
        try:
            found = model.hull().classes(checkpoint=given.checkpoint, executor=client)
        except pr.Incomplete as stop:
            print(stop)
            if (found := stop.partial.get("classes found")) is None:
                sys.exit(3)
    print(found)
    print(f"{found.facet_count:,} facets in {len(found):,} classes; published: {facets:,} in {classes:,}")
    print(f"completeness {'proved' if found.complete else 'not proved'};", end=" ")
    print(f"{time.perf_counter() - start:.0f} seconds")
    here, worker = _gigabytes(resource.RUSAGE_SELF), _gigabytes(resource.RUSAGE_CHILDREN)
    print(f"{here:.1f} GB here, {worker:.1f} GB in the largest worker")
    if (found.facet_count, len(found), found.complete) != (facets, classes, True):
        sys.exit("This differs from the published figures.")
