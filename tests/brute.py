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
    scaled = [int(c * lcm(*(Fraction(c).denominator for c in row))) for c in row]
    return tuple(c // (gcd(*scaled) or 1) for c in scaled)


def extreme_rays(rows, width):
    """Of a pointed cone: try every choice of width - 1 rows."""
    rays = set()
    for chosen in combinations(rows, width - 1):
        if len(space := null_space(chosen, width)) == 1:
            for ray in (space[0], [-c for c in space[0]]):
                if all(dot(row, ray) >= 0 for row in rows):
                    rays.add(whole(ray))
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
