"""Answers by brute force in fractions. Nothing here uses polyrlt's arithmetic."""

from fractions import Fraction
from itertools import combinations, product
from math import gcd, lcm, prod


def null_space(rows, width):
    rows, pivots = [[Fraction(c) for c in row] for row in rows], []
    for j in range(width):
        k = len(pivots)
        i = next((i for i in range(k, len(rows)) if rows[i][j]), None)
        if i is not None:
            rows[k], rows[i] = rows[i], rows[k]
            rows[k] = [c / rows[k][j] for c in rows[k]]
            rows = [r if h == k else [a - r[j] * b for a, b in zip(r, rows[k])] for h, r in enumerate(rows)]
            pivots.append(j)
    free = [j for j in range(width) if j not in pivots]
    return [[-rows[pivots.index(j)][f] if j in pivots else Fraction(j == f) for j in range(width)] for f in free]


def rank(rows):
    return len(rows[0]) - len(null_space(rows, len(rows[0]))) if rows else 0


def dimension(points):
    return rank([[1, *point] for point in points]) - 1


def dot(a, b):
    return sum(x * y for x, y in zip(a, b))


def whole(row):
    scale = lcm(*(c.denominator for c in row))
    divisor = gcd(*(scaled := [int(c * scale) for c in row])) or 1
    return tuple(c // divisor for c in scaled)


def extreme_rays(rows, width):
    """Of a pointed cone: try every choice of width - 1 rows."""
    rays = set()
    for chosen in combinations(rows, width - 1):
        if len(space := null_space(chosen, width)) == 1:
            for ray in (space[0], [-c for c in space[0]]):
                if all(dot(row, ray) >= 0 for row in rows):
                    rays.add(whole(ray))
    return rays


def double_description(rows):
    """The extreme rays of a pointed cone of integer rows, by the textbook method; each with its set of tight rows."""
    basis = []
    for i, row in enumerate(rows):
        basis += [i] if len(basis) < len(row) and rank([*(rows[k] for k in basis), row]) > len(basis) else []
    rays = {}
    for i in basis:
        (ray,) = null_space([rows[k] for k in basis if k != i], len(basis))
        rays[whole([c * dot(rows[i], ray) for c in ray])] = frozenset(basis) - {i}
    for i in (i for i in range(len(rows)) if i not in basis):
        values = {ray: dot(rows[i], ray) for ray in rays}
        kept = {ray: zeros | {i} if values[ray] == 0 else zeros for ray, zeros in rays.items() if values[ray] >= 0}
        for p, n in product([r for r in rays if values[r] > 0], [r for r in rays if values[r] < 0]):
            common = rays[p] & rays[n]
            if len(common) >= len(basis) - 2 and sum(common <= zeros for zeros in rays.values()) == 2:
                kept[whole([values[p] * b - values[n] * a for a, b in zip(p, n)])] = common | {i}
        rays = kept
    return rays


def facet_point_sets(points):
    """The facets of a point set, each as the set of points on it."""
    points = sorted(set(map(tuple, points)))
    if len(points) < 2:
        return set()
    rows = [(1, *point) for point in points]
    equations = null_space(rows, len(rows[0]))
    rays = extreme_rays(rows + equations + [[-c for c in e] for e in equations], len(rows[0]))
    return {frozenset(point for point in points if dot(ray, (1, *point)) == 0) for ray in rays}


def value(polynomial, names, point):
    at = dict(zip(names, point))
    return sum(c * prod(at[name] for name in monomial) for monomial, c in polynomial.terms.items())


def holds(constraint, names, point):
    body = value(constraint.body, names, point)
    return {"<=": body <= 0, ">=": body >= 0, "=": body == 0}[constraint.sense]


def feasible_points(model):
    grid = product(*(domain.values for domain in model.domains.values()))
    return [point for point in grid if all(holds(c, model.variables, point) for c in model.constraints)]


def optimum(model):
    best = min if model.sense == "minimize" else max
    return best((value(model.objective, model.variables, point) for point in feasible_points(model)), default=None)
