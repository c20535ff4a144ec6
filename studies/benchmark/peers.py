"""The same conversion by polyrlt and by each peer."""

import importlib.util
import shutil
import subprocess
import sys
from fractions import Fraction
from math import lcm

import polyrlt as pr


def homogeneous(points):
    scales = [lcm(*(Fraction(c).denominator for c in point)) for point in points]
    return [[t, *(int(c * t) for c in point)] for t, point in zip(scales, points)]


def affine(rows):
    return [row[1:] if row[0] == 1 else [Fraction(c, row[0]) for c in row[1:]] for row in rows]


# Each of these returns a function that fetches the rows [b, a...] afterwards, outside the timed part.


def ours(rows, threads=1):
    pr.options(threads=threads)
    facets = pr.Polyhedron.from_points(affine(rows), engine="native").facets
    return lambda: facets.matrix.tolist()


def normaliz(rows):
    import PyNormaliz

    PyNormaliz.NmzSetNumberOfNormalizThreads(1)
    found = PyNormaliz.Cone(cone=rows).SupportHyperplanes()
    return lambda: found


def ppl(rows):
    import ppl

    generators = ppl.Generator_System()
    for t, *x in rows:
        generators.insert(ppl.point(ppl.Linear_Expression(x, 0), t))
    found = ppl.C_Polyhedron(generators).minimized_constraints()
    return lambda: [[int(c.inhomogeneous_term()), *map(int, c.coefficients())] for c in found if c.is_inequality()]


def pycddlib(rows):
    from cdd import RepType, gmp

    source = gmp.matrix_from_array([[1, *point] for point in affine(rows)], rep_type=RepType.GENERATOR)
    found = gmp.copy_inequalities(gmp.polyhedron_from_matrix(source))
    return lambda: [row for i, row in enumerate(found.array) if i not in found.lin_set]


def lrs(rows):
    body = "\n".join(" ".join(map(str, [1, *point])) for point in affine(rows))
    text = f"V-representation\nbegin\n{len(rows)} {len(rows[0])} rational\n{body}\nend\n"
    output = subprocess.run(["lrs"], input=text, capture_output=True, text=True, check=True).stdout
    lines = output.rpartition("\nbegin")[2].partition("\nend")[0].splitlines()[2:]
    equations = len(rows[0]) - 1 - pr.Polyhedron.from_points(affine(rows)).dimension
    return lambda: [list(map(Fraction, line.split())) for line in lines[equations:]]


def installed(*peers):
    """Those whose library or program is there; a peer's function is named after it."""
    modules = {"normaliz": "PyNormaliz", "ppl": "ppl", "pycddlib": "cdd", "block": "cdd"}
    names = [modules.get(peer.__name__.partition("_")[0]) for peer in peers]
    return [
        peer for peer, name in zip(peers, names) if (importlib.util.find_spec(name) if name else shutil.which("lrs"))
    ]


def require_agreement(name, peer, rows, mine, theirs):
    """Facets are compared by their values on the points, since a flat polytope's rows are not unique."""
    from polyrlt.algebra.numbers import coprime
    from polyrlt.engines.matrices import matrix, primitive, product

    points, width = matrix(rows, len(rows[0])), len(rows[0])
    first, second = (
        sorted(primitive(product(matrix(list(map(coprime, r)), width), points.T)).tolist()) for r in (mine, theirs)
    )
    if first != second:
        sys.exit(f"{peer.__name__} disagrees on {name}")
