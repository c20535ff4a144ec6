"""Problems as a user writes them, without any built-in class."""

from itertools import combinations, permutations

import polyrlt as pr


def pairs(n):
    return list(combinations(range(1, n + 1), 2))


def on_edges(n):
    m = pr.Model()
    x = m.binary("x", pairs(n))
    return m, x, [sum(x[e] for e in pairs(n) if i in e) for i in range(1, n + 1)]


def quadric(n):
    m = pr.Model()
    x, y = m.binary("x", n), m.binary("y", pairs(n))
    m.add(y[i, j] == x[i] * x[j] for i, j in pairs(n))
    return m


def limited_quadric(n, b):
    m = quadric(n)
    m.add(sum(m["x"]) <= b)
    return m


def matchings(n):
    m, _, degrees = on_edges(n)
    m.add(degree <= 1 for degree in degrees)
    return m


def perfect_matchings(n):
    m, _, degrees = on_edges(n)
    m.add(degree == 1 for degree in degrees)
    return m


def edge_covers(n):
    m, _, degrees = on_edges(n)
    m.add(degree >= 1 for degree in degrees)
    return m


def tours(n):
    m, x, degrees = on_edges(n)
    m.add(degree == 2 for degree in degrees)
    m.add(sum(x[e] for e in combinations(S, 2)) <= len(S) - 1 for S in pr.subsets(n, 3, n // 2))
    return m


def forests(n):
    m, x, _ = on_edges(n)
    m.add(sum(x[e] for e in combinations(S, 2)) <= len(S) - 1 for S in pr.subsets(n, 3))
    return m


def partitions(n):
    m, x, _ = on_edges(n)
    for T in pr.subsets(n, 3, 3):
        m.add(sum(x[e] for e in combinations(T, 2)) - 2 * x[f] <= 1 for f in combinations(T, 2))
    return m


def cuts(n):
    m, x, _ = on_edges(n)
    for T in pr.subsets(n, 3, 3):
        around = sum(x[e] for e in combinations(T, 2))
        m.add(around <= 2, [2 * x[f] <= around for f in combinations(T, 2)])
    return m


def orderings(n):
    m = pr.Model()
    x = m.binary("x", permutations(range(n), 2))
    m.add(x[i, j] + x[j, i] == 1 for i, j in combinations(range(n), 2))
    m.add(x[i, j] + x[j, k] + x[k, i] <= 2 for i, j, k in permutations(range(n), 3))
    return m


def directed_tours(n):
    m, cities = pr.Model(), range(1, n + 1)
    x = m.binary("x", permutations(cities, 2))
    m.add(sum(x[i, j] for j in cities if j != i) == 1 for i in cities)
    m.add(sum(x[j, i] for j in cities if j != i) == 1 for i in cities)
    m.add(sum(x[a] for a in permutations(S, 2)) <= len(S) - 1 for S in pr.subsets(n, 2, n // 2))
    return m


def stable_sets(n):
    m = pr.Model()
    x = m.binary("x", n)
    m.add(x[i] + x[j] <= 1 for i, j in pairs(n))
    return m


def small_sets(n, b):
    m = pr.Model()
    m.add(sum(m.binary("x", n)) <= b)
    return m


def cubic(n):
    m = quadric(n)
    x, z = m["x"], m.binary("z", pr.subsets(n, 3, 3))
    m.add(z[i, j, k] == x[i] * x[j] * x[k] for i, j, k in z.indices)
    return m


def assignments(n):
    m = pr.Model()
    x = m.binary("x", n, n)
    m.add(sum(x[i, j] for j in range(1, n + 1)) <= 1 for i in range(1, n + 1))
    m.add(sum(x[j, i] for j in range(1, n + 1)) <= 1 for i in range(1, n + 1))
    return m


def bipartite_quadric(p, q):
    m = pr.Model()
    x, y, w = m.binary("x", p), m.binary("y", q), m.binary("w", p, q)
    m.add(w[i, j] == x[i] * y[j] for i, j in w.indices)
    return m
