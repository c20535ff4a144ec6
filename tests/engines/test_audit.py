"""Faults are planted in the search, and must come out as errors, never as results."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.engines import audit, cones, matrices
from polyrlt.engines.cones import Cone, dual
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.native import DoubleDescription
from polyrlt.engines.sparse import System
from polyrlt.models import feasible
from polyrlt.polyhedra import descriptions, lists, oracle, rewriting
from polyrlt.problems import BooleanQuadric
from polyrlt.symmetry import adjacency, orbits

reported = pytest.raises(pr.InternalError, match="please report")
CUBE = ["0 <= x <= 1", "0 <= y <= 1", "0 <= z <= 1"]


def nudged(rows):
    rows = rows.astype(object) * 2**70
    rows[0, rows[0].argmax()] -= 1
    return rows


FAULTS = {
    "off by a hair": nudged,
    "a lower face": lambda rows: np.vstack([rows, rows[0] + rows[1]]),
    "twice": lambda rows: np.vstack([rows, rows[:1]]),
    "floats": lambda rows: rows.astype(float),
}


def faulty(target, name, fault):
    right = getattr(target, name)
    return patch.object(target, name, lambda *arguments: fault(right(*arguments)))


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
@pytest.mark.parametrize("size", [1, 2**40, 10**200])
def test_wrong_facets_and_vertices_are_withheld(fault, size):
    box = pr.Polyhedron([f"1 <= {name} <= {1 + size}" for name in "xy"])
    with faulty(cones, "_extreme_rays", fault):
        with reported:
            _ = pr.Polyhedron.from_points(list(product([1, 1 + size], repeat=3))).facets
        with reported:
            _ = box.vertices
    assert len(box.vertices) == 4


def test_a_wrong_equation_or_sparse_form_is_withheld():
    flat = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    with faulty(descriptions, "echelon", lambda rows: rows[:0]), reported:
        _ = pr.Polyhedron.from_points(flat).facets
    with faulty(rewriting, "sparse_facets", lambda rows: rows + 1), reported:
        list(pr.Polyhedron.from_points(flat).facets)
    with faulty(lists, "sparse_equations", lambda rows: rows + 1), reported:
        list(pr.Polyhedron.from_points(flat).equations)


def test_a_projection_that_stops_short_is_withheld():
    below = oracle.Shadow.below

    def lazy(shadow, row):
        return None if "frame" in vars(shadow) else below(shadow, row)

    with patch.object(oracle.Shadow, "below", lazy), patch.object(audit, "thread_time", lambda: 0), reported:
        pr.Polyhedron(CUBE).project("x, y", method="lp")


def test_a_point_outside_the_model_is_withheld():
    with faulty(feasible, "with_defined", lambda piece: Cone(piece.rows + 1, piece.linear)), reported:
        BooleanQuadric(2).hull()


class Meddling(ThreadPoolExecutor):
    def __init__(self, fault):
        super().__init__(1)
        self.fault = fault

    def submit(self, work, *arguments):
        def meddled():
            result, seconds = work(*arguments)
            return ((self.fault(result[0]), *result[1:]) if isinstance(result, tuple) else result), seconds

        return super().submit(meddled)


@pytest.mark.parametrize(
    "fault",
    [
        lambda slacks: slacks - 1,
        lambda slacks: slacks + (np.arange(slacks.shape[1]) % 2),
        lambda slacks: slacks[:, 1:],
        lambda slacks: slacks.astype(float),
        lambda slacks: slacks[:0],
    ],
    ids=["invalid", "no facet", "too short", "floats", "left out"],
)
def test_what_a_worker_supplies_is_checked(fault):
    with Meddling(fault) as executor, patch.object(audit, "thread_time", lambda: 0), reported:
        BooleanQuadric(4).hull().classes("coordinates", executor=executor)


def test_a_checkpoint_that_leaves_out_classes_is_noticed():
    def forgetful(polytope, facets, budgets):
        return facets[:1], [True] * len(facets)

    hull = BooleanQuadric(4).hull()
    with patch.object(adjacency, "neighbours", forgetful), patch.object(adjacency.Search, "confirm_closed"):
        hull.classes("coordinates", checkpoint="run")
    with reported:
        hull.classes("coordinates", checkpoint="run")


@pytest.mark.parametrize("size", [7, 1])  # the cube's group has order 48, and each vertex lies on as many facets
def test_an_impossible_size_is_withheld(size):
    right = orbits.Orbit
    with patch.object(orbits, "Orbit", lambda slacks, _, weight: right(slacks, size, weight)), reported:
        pr.Polyhedron(CUBE).classes(method="adjacency")


def test_the_command_line_prints_no_result(capsys):
    pr.write(pr.Polyhedron(CUBE), "cube.ine")
    with faulty(cones, "_extreme_rays", FAULTS["a lower face"]):
        assert main(["hull", "cube.ine", "--json"]) == 4
    output, errors = capsys.readouterr()
    assert not output and "please report" in errors


@pytest.mark.parametrize(
    "door",
    [
        lambda a: dual(Cone(a, a[:0])),
        lambda a: DoubleDescription(a),
        lambda a: DoubleDescription(np.eye(2, dtype=int)).add(a[0]),
        lambda a: System.from_cone(Cone(a, a[:0])),
        lambda a: LinearProgram(System.from_rows([([1], [1])], [False], 2)).minimize(a[0]),
        lambda a: matrices.stack(np.eye(2, dtype=int), a[:0]),
        lambda a: matrices.product(a, a),
        matrices.narrow,
        matrices.primitive,
    ],
)
@pytest.mark.parametrize("kind", [float, np.uint64])
def test_the_engines_take_integers_only(door, kind):
    with reported:
        door(np.eye(2, dtype=kind))


def test_matrices_are_exact_whatever_numpy_would_guess():
    for entries in ([], [-1, 2**63], [2**63 + 1], [np.int8(100), 2**64], [np.uint64(2**63 + 1), np.int64(-1)]):
        assert (4 * matrices.roomy(matrices.vector(entries), 2**70)).tolist() == [4 * int(entry) for entry in entries]
    assert (matrices.roomy(np.array([100], dtype=np.int8), 400) * 4).tolist() == [400]
    for entries in ([1.5], [2.0, 2**70], [Fraction(1, 2)]):
        with reported:
            matrices.vector(entries)
