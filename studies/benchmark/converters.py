"""One conversion by one peer, as a program that loads nothing else: converters.py PEER FILE LIMIT.

FILE is in cdd's format. The output is the CPU seconds of the conversion, and then the rows found. The process
ends itself after LIMIT seconds.
"""

import signal
import sys
import time
from fractions import Fraction
from math import lcm


def whole(row):
    scale = lcm(*(c.denominator for c in row))
    return [int(c * scale) for c in row]


def read(text):
    """The rows of a file in cdd's format, and its equations or lines."""
    head, _, body = text.rpartition("\nbegin")
    linear = head.partition("\nlinearity")[2].partition("\n")[0].split()[1:]
    lines = [line.split() for line in body.partition("\nend")[0].splitlines()[2:] if not line.startswith("*")]
    rows = [whole([Fraction(c) if "/" in c else int(c) for c in line]) for line in lines if line]
    return [row for i, row in enumerate(rows, 1) if str(i) not in linear], [rows[int(i) - 1] for i in linear]


# Each peer is imported, and then returns its conversion. That returns a function which fetches the rows.


def normaliz():
    import PyNormaliz

    def convert(rows, equations, are_points):
        if are_points:
            found = PyNormaliz.Cone(cone=rows).SupportHyperplanes()
        else:
            given = {"inequalities": [*rows, [1] + [0] * (len(rows[0]) - 1)], "equations": equations}
            found = PyNormaliz.Cone(**{name: part for name, part in given.items() if part}).ExtremeRays()
        return lambda: found

    PyNormaliz.NmzSetNumberOfNormalizThreads(1)
    return convert


def ppl():
    import ppl

    def convert(rows, equations, are_points):
        if are_points:
            system = ppl.Generator_System()
            for t, *x in rows:
                system.insert(ppl.point(ppl.Linear_Expression(x, 0), t) if t else ppl.ray(ppl.Linear_Expression(x, 0)))
            found = ppl.C_Polyhedron(system).minimized_constraints()
            return lambda: [[c.inhomogeneous_term(), *c.coefficients()] for c in found if c.is_inequality()]
        system = ppl.Constraint_System()
        for b, *a in equations:
            system.insert(ppl.Linear_Expression(a, b) == 0)
        for b, *a in rows:
            system.insert(ppl.Linear_Expression(a, b) >= 0)
        found = ppl.C_Polyhedron(system).minimized_generators()
        return lambda: [[g.divisor() if g.is_point() else 0, *g.coefficients()] for g in found]

    return convert


def pycddlib():
    from cdd import RepType, gmp

    def convert(rows, equations, are_points):
        if are_points:
            points = [[Fraction(c, row[0] or 1) for c in row] for row in rows]
            source = gmp.matrix_from_array(points, rep_type=RepType.GENERATOR)
        else:
            source = gmp.matrix_from_array(equations + rows, range(len(equations)), RepType.INEQUALITY)
        found = gmp.copy_output(gmp.polyhedron_from_matrix(source))
        linear = found.lin_set
        return lambda: [whole(row) for i, row in enumerate(found.array) if i not in linear]

    return convert


if __name__ == "__main__":
    convert = {"normaliz": normaliz, "ppl": ppl, "pycddlib": pycddlib}[sys.argv[1]]()
    with open(sys.argv[2]) as file:
        text = file.read()
    given = read(text)
    signal.setitimer(signal.ITIMER_VIRTUAL, float(sys.argv[3]))
    start = time.process_time()
    fetch = convert(*given, "V-representation" in text)
    print(time.process_time() - start)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    for row in fetch():
        print(*row)
