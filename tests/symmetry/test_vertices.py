import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

import polyrlt as pr
from polyrlt import Polyhedron
from polyrlt.base import progress
from polyrlt.cli import main
from polyrlt.polyhedra.polyhedron import core_of
from polyrlt.symmetry import action, adjacency, enumeration, of_facets
from polyrlt.symmetry.group import action_of
from polyrlt.symmetry.representatives import Chooser
from tests.symmetry.forcing import other_routes

SAMPLES = Path(__file__).parents[1] / "samples"


def without_a_list():
    """Even a small polyhedron then takes its group from its rows."""
    return patch.object(action, "has_few_vertices", lambda data: False)


def metric(n, cone=False):
    m = pr.Model()
    x = m.continuous("x", combinations(range(n), 2))
    for i, j, k in combinations(range(n), 3):
        a, b, c = x[i, j], x[i, k], x[j, k]
        m.add(a <= b + c, b <= a + c, c <= a + b, [] if cone else a + b + c <= 2)
    return Polyhedron(m.constraints)


def symmetric_rows(seed):
    """Orbits of rows: polytopes, cones and other unbounded sets, some flat or with a line, some in skew coordinates."""
    random = Random(seed)
    n, shape = random.randint(3, 4), seed % 3
    moves = list(product(range(n), random.choice([[1], [1, -1]]), [1, -1] if shape == 0 else [1]))
    seeds = [[random.randint(-1, 2) for _ in range(n)] for _ in range(random.randint(1, 2))] + [[1] + [0] * (n - 1)]
    sides = [(random.randint(1, 3), 0, random.randint(-2, 1))[shape] for _ in seeds]
    rows = [[b, *(s * c for c in (a[k:] + a[:k])[::way]), 0] for b, a in zip(sides, seeds) for k, way, s in moves]
    equations = random.choice([[], [[1, *[1] * n, -2]], [[0, *[0] * n, 1]], [[-3, *[1] * n, 0]]])
    change = np.eye(n + 2, dtype=object)
    for _ in range(random.choice([0, 0, 2, 4])):
        change[random.randint(0, n + 1), random.randint(1, n + 1)] += random.choice([1, 2, 2, 10**20])
    return [[row @ change for row in part] for part in (rows, equations)]


def partition(classes):
    return {(item.is_ray, item.size, frozenset(item.members())) for item in classes}


def image(substitution, point, is_ray=False):
    at, origin = dict(point.items()), dict.fromkeys(point.variables, 0)
    return tuple(
        substitution[v].at(at) - is_ray * substitution[v].at(origin) if v in substitution else c for v, c in at.items()
    )


@pytest.mark.parametrize("seed", [*range(11), 102])
def test_rows_alone_give_what_the_lists_give(seed):
    system = symmetric_rows(seed)
    listed = Polyhedron.from_rows(*system)
    group = "coordinates" if seed % 4 == 3 and not listed.lines else "affine"
    by_points = Polyhedron.from_points(listed.vertices, listed.rays, listed.lines, listed.variables)
    expected = by_points.vertex_classes(group)
    assert listed.vertices == [v for item in expected if not item.is_ray for v in item.members()]
    assert listed.rays == [r for item in expected if item.is_ray for r in item.members()]
    with other_routes(Random(seed)), without_a_list():
        found = Polyhedron.from_rows(*system).vertex_classes(group, method="adjacency")
        facets = Polyhedron.from_rows(*system).classes(group)
        assert found == expected and partition(found) == partition(expected)
        assert by_points.classes(group, method="adjacency") == facets == listed.classes(expected.symmetry)
        assert Polyhedron.from_rows(*system).vertex_classes(expected.symmetry, method="list") == expected
    assert listed.facets == [facet for item in facets for facet in item.members()]
    for symmetry in (found.symmetry, expected.symmetry):
        for g in symmetry.generators:
            assert listed.facets == [facet.substitute(g) for facet in listed.facets]
            assert all(equation.substitute(g) in listed.equations for equation in listed.equations)
        for item in found:
            g = symmetry.equivalent(item.point, last := item.members()[-1], ray=item.is_ray)
            assert image(g, item.point, item.is_ray) == last
        for item in facets:
            last = item.members()[-1]
            assert listed.face(item.facet.substitute(symmetry.equivalent(item.facet, last))) == listed.face(last)


@pytest.mark.parametrize(
    ("n", "cone", "counts", "classes", "order"),
    [(5, False, (32, 0), 2, 1920), (6, False, (544, 0), 3, 23_040), (6, True, (1, 296), 1 + 8, 720)],
)
def test_published_metric_polyhedra(n, cone, counts, classes, order):
    P = metric(n, cone)
    found = P.vertex_classes(method="adjacency")
    assert ((found.vertex_count, found.ray_count), len(found), found.group_order) == (counts, classes, order)
    assert not core_of(P).data.knows("inner")


@pytest.mark.slow
def test_larger_published_metric_polyhedra():
    P = metric(7)
    found, (triangles,) = P.vertex_classes(), P.classes()
    assert (found.vertex_count, len(found), triangles.size) == (275_840, 13, 140)
    rays = metric(7, cone=True).vertex_classes()
    assert (rays.ray_count, len(rays) - 1) == (55_226, 46) and not core_of(P).data.knows("inner")


def test_a_cube_with_too_many_vertices_to_list():
    P = Polyhedron([f"0 <= x{j} <= {j}" for j in range(1, 15)])
    (corners,), (sides,) = P.vertex_classes(), P.classes()
    assert (corners.size, sides.size, sides.vertices) == (2**14, 28, 2**13) and not core_of(P).data.knows("inner")


def test_vertices_and_rays_stay_apart():
    strip = Polyhedron(["0 <= x <= 1", "y >= 0"])  # the cone over it is simplicial
    for found in (strip.vertex_classes(), strip.vertex_classes(method="adjacency")):
        assert [(item.vertex, item.ray, item.size) for item in found] == [((0, 0), None, 2), (None, (0, 1), 1)]
    assert [item.size for item in strip.classes(method="adjacency")] == [2, 1]


def test_a_map_that_stretches_a_ray_is_none_from_either_side():
    rays = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, -2)]
    rows = Polyhedron.from_points(rays=rays).facets.matrix
    with without_a_list():
        assert Polyhedron.from_rows(rows).symmetry().order == Polyhedron.from_points(rays=rays).symmetry().order == 2


def test_with_many_rays_the_normals_are_permuted():
    with patch.object(of_facets, "FEW_RAYS", 3):
        found = metric(5, cone=True).vertex_classes(method="adjacency")
    assert (found.ray_count, len(found), found.group_order) == (25, 4, 120)


def test_orbits_of_any_point():
    P = Polyhedron(["0 <= x <= 2", "0 <= y <= 1", "z = x"])
    with without_a_list():
        groups = P.symmetry(), P.symmetry([{"x": "2 y", "y": "1/2 x", "z": "2 y"}, {"y": "1 - y"}])
    for group in (*groups, Polyhedron.from_points(P.vertices).symmetry()):
        half = Fraction(1, 2)
        assert group.orbit({"x": 1, "y": 0, "z": 1}) == [(1, 0, 1), (1, 1, 1), (0, half, 0), (2, half, 2)]
        assert len(group.orbit((2, 1, 2), ray=True)) == 4 and group.orbit((1, half, 1)) == [(1, half, 1)]
        assert group.equivalent((0, 0, 0), (1, 0, 1)) is None
        with pytest.raises(pr.InputError, match=r"\(1, 0, 0\) lies outside"):
            group.orbit((1, 0, 0))
        with pytest.raises(pr.InputError, match="two inequalities or two points"):
            group.equivalent((0, 0, 0), "x >= 0")
    with without_a_list(), pytest.raises(pr.InputError, match="no symmetry: it takes"):
        P.symmetry([{"y": "2 y"}])


@pytest.mark.parametrize("rows", [["x >= 1", "x <= 0"], ["x = 1"], ["x + y = 1"], ["x >= 0"], ["0 <= x + y <= 1"]])
def test_degenerate_sets(rows):
    P = Polyhedron(rows)
    for found in (Polyhedron(rows).vertex_classes(), Polyhedron(rows).vertex_classes(checkpoint="run.txt")):
        assert (found.vertex_count, found.ray_count, found.lines) == (len(P.vertices), len(P.rays), tuple(P.lines))
        assert str(found).count("modulo the line") == len(P.lines) and "<table>" in found._repr_html_()


@pytest.mark.parametrize("cone", [False, True])
def test_checkpoints_and_executors_in_both_directions(cone):
    P = metric(5, cone)
    Q = Polyhedron.from_points(P.vertices, P.rays)
    with ThreadPoolExecutor(2) as executor:
        assert metric(5, cone).vertex_classes(checkpoint="vertices.txt", executor=executor) == P.vertex_classes()
        assert Q.classes(checkpoint="facets.txt", executor=executor) == P.classes()
    with patch.object(adjacency.Search, "record", side_effect=AssertionError("searched again")):
        assert metric(5, cone).vertex_classes(checkpoint="vertices.txt") == P.vertex_classes()
        assert metric(5, cone).classes(checkpoint="vertices.txt") == Q.classes(checkpoint="facets.txt")
    with pytest.raises(pr.InputError, match="another group"):
        P.vertex_classes("coordinates" if not cone else "none", checkpoint="vertices.txt")
    with pytest.raises(pr.InputError, match="another polytope"):
        P.vertex_classes(checkpoint="facets.txt")


def test_a_checkpoint_of_facets_resumes_on_rows():
    shutil.copy(SAMPLES / "checkpoint-1.txt", "run.txt")
    hull = pr.problems.BooleanQuadric(5).hull()
    P = Polyhedron(hull.facets, hull.variables)
    with without_a_list():
        assert P.classes(checkpoint="run.txt").facet_count == 368


def test_samples_of_version_1():
    shutil.copy(SAMPLES / "checkpoint-1-vertices.txt", "run.txt")
    found = metric(5, cone=True).vertex_classes(checkpoint="run.txt")
    assert found.ray_count == 25 and pr.read(SAMPLES / "vertex-classes-1.json") == found


@pytest.mark.parametrize(("target", "name"), [(adjacency.Search, "record"), (Chooser, "_best")])
def test_a_stopped_search_gives_true_classes(target, name):
    original, now = getattr(target, name), [0.0]

    def slow(*arguments, **more):
        result = original(*arguments, **more)
        now[0] += 100
        progress.pulse()
        return result

    with (
        patch.object(target, name, slow),
        patch.object(progress, "monotonic", lambda: now[0]),
        pr.options(time_limit=1, threads=1),
        pytest.raises(pr.Incomplete) as stop,
    ):
        metric(5).vertex_classes(method="adjacency")
    found = stop.value.partial["vertex classes found"]
    assert found and not found.complete and str(found).startswith("INCOMPLETE")
    assert partition(found) <= partition(metric(5).vertex_classes())


def test_a_stopped_list_gives_true_classes():
    P = metric(5)
    stop = pr.Incomplete("time is up")
    stop.raw["rays"] = metric(5).vertices.matrix[:1]
    with (
        without_a_list(),
        patch.object(enumeration.Enumeration, "_listed", side_effect=stop),
        pytest.raises(pr.Incomplete),
    ):
        P.vertex_classes(method="list")
    assert [item.size for item in stop.partial["vertex classes found"]] == [16]


def test_the_last_check_meets_a_false_vertex():
    def shifted(self, orbits):
        return orbits.rows * 2 + 1

    for P in (metric(5), Polyhedron.from_points([(2, 2), (3, 2), (2, 3)])):
        with patch.object(Chooser, "simplest", shifted), pytest.raises(pr.InternalError):
            P.vertex_classes()


def test_the_pickle_of_version_1():
    found = pickle.loads((SAMPLES / "vertex-classes-1.pickle").read_bytes())
    assert partition(found) == partition(metric(5, cone=True).vertex_classes())


def test_pickles_keep_the_group_and_files_the_classes():
    P = Polyhedron(["x >= 0", "y >= 0", "2 x + y >= 2", "x + 2 y >= 2"], "x, y, z")
    found = P.vertex_classes(method="adjacency")
    twin = pickle.loads(pickle.dumps(found))
    assert twin == found and partition(twin) == partition(found) and action_of(twin.symmetry).on_facets
    pr.write(found, "classes.json")
    assert pr.read("classes.json") == found and found.lines == ((0, 0, 1),)
    with pytest.raises(pr.InputError, match="saved without its group"):
        pr.read("classes.json")[0].members()


def test_the_command(capsys):
    pr.write(Polyhedron(["x >= 0", "y >= 0", "2 x + y >= 2", "x + 2 y >= 2"]), "corner.ine")
    assert main(["hull", "corner.ine", "--vertex-classes", "--json", "--checkpoint", "run.txt"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["vertex_count"], data["ray_count"], data["complete"]) == (3, 2, True)
    assert data["classes"] == [
        {"vertex": ["2", "0"], "size": 2},
        {"vertex": ["2/3", "2/3"], "size": 1},
        {"ray": ["1", "0"], "size": 2},
    ]
    assert main(["hull", "corner.ine", "--vertex-classes", "--latex", "--group", "none"]) == 0
    assert capsys.readouterr().out.count("vertex &") == 3
    assert main(["hull", "corner.ine", "--vertex-classes", "--classes"]) == 2
