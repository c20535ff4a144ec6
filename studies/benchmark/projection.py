"""Projections of RLT relaxations."""

import sys

import polyrlt as pr
from polyrlt.algebra.table import Table
from polyrlt.engines.highs import FloatProgram
from polyrlt.polyhedra.polyhedron import core_of
from polyrlt.problems import Knapsack

from .hulls import K5, K6
from .peers import installed
from .timing import best_of, timed


def our_projection(job):
    FloatProgram.seconds = 0
    facets = job[0].rlt(job[1]).project(method="lp").facets
    return lambda: (facets.matrix.tolist(), FloatProgram.seconds)


def block_elimination(job):
    from polyrlt.engines import cddlib

    rows = cddlib.block_elimination(core_of(job[0].rlt(job[1]).lifted).given_rows().rows, len(job[0].variables) + 1)
    return rows.tolist


def block_irredundant(job):
    """cddlib's elimination leaves redundant rows; this removes them too, as the other methods do."""
    from cdd import RepType, gmp

    found = gmp.matrix_from_array(block_elimination(job)(), rep_type=RepType.INEQUALITY)
    gmp.matrix_redundancy_remove(found)
    return lambda: found.array


def normaliz_projection(job):
    import PyNormaliz

    PyNormaliz.NmzSetNumberOfNormalizThreads(1)
    rows, kept = core_of(job[0].rlt(job[1]).lifted).given_rows().rows.tolist(), len(job[0].variables) + 1
    cone = PyNormaliz.Cone(inequalities=rows, projection_coordinates=[[int(j < kept) for j in range(len(rows[0]))]])
    found = PyNormaliz.NmzResult(PyNormaliz.NmzResult(cone.cone, "ProjectCone"), "SupportHyperplanes")
    return lambda: found


def projection(chosen, quick):
    peers, table = installed(block_elimination, block_irredundant, normaliz_projection), []
    for name, job in chosen({"k5 level 1": (K5, 1), "k5 level 2": (K5, 2), "k6 level 1": (K6, 1)}):
        seconds, _, (mine, in_highs) = best_of(our_projection, (K5, 2), job)
        cells = []
        for peer in peers if name == "k5 level 1" and not quick else ():
            run = timed(peer, (Knapsack([1, 2], 2), 1), job, limit=100 * seconds)
            if run and pr.Polyhedron.from_rows(run[2]) != pr.Polyhedron.from_rows(mine):
                sys.exit(f"{peer.__name__} disagrees on {name}")
            cells.append(f"{run[0]:.1f}" if run else f">{100 * seconds:.0f}")
        table.append(
            [
                name,
                len(mine),
                f"{seconds:.2f}",
                f"{in_highs:.2f}",
                f"{seconds / in_highs:.2f}",
                *(cells or [None] * len(peers)),
            ]
        )
    return Table(["instance", "facets", "polyrlt", "in HiGHS", "ratio", *(p.__name__ for p in peers)], table)
