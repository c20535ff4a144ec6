"""Seeded models and point sets of the kinds that researchers bring."""

from itertools import accumulate, combinations, permutations, product
from math import prod
from random import Random

import polyrlt as pr
from polyrlt.problems import GubKnapsack


def graph(nodes, edges, seed):
    return Random(seed).sample(pr.subsets(nodes, 2, 2), edges)


def _numbers(count, low, high, seed):
    return Random(seed).choices(range(low, high + 1), k=count)


def lot_sizing(demands, capacity=None, backlog=False):
    m, n = pr.Model(), len(demands)
    x, s, y = m.continuous("x", n, lower=0), m.continuous("s", n, lower=0), m.binary("y", n)
    late = m.continuous("r", n, lower=0) if backlog else dict.fromkeys(range(1, n + 1), 0)
    stock = [0, *(s[t] - late[t] for t in range(1, n + 1))]
    for t, demand in enumerate(demands, 1):
        most = capacity or sum(demands if backlog else demands[t - 1 :])
        m.add(stock[t - 1] + x[t] == demand + stock[t], x[t] <= most * y[t])
    m.add(s[n] + late[n] == 0)
    return m


def seeded_lot_sizing(n, seed, **variant):
    return lot_sizing(_numbers(n, 1, 9, seed), **variant)


def single_node_flow(n, seed):
    m, capacities = pr.Model(), _numbers(n, 3, 15, seed)
    x, y = m.continuous("x", n, lower=0), m.binary("y", n)
    m.add([x[j] <= c * y[j] for j, c in enumerate(capacities, 1)], sum(x) <= sum(capacities) // 2)
    return m


def network(nodes, arcs, seed, charges=False):
    """Flows along a path and some more arcs, within capacities that may have to be opened."""
    m, random, path = pr.Model(), Random(seed), [(i, i + 1) for i in range(1, nodes)]
    arcs = sorted(path + random.sample(sorted(set(permutations(range(1, nodes + 1), 2)) - set(path)), arcs - len(path)))
    demands, f = _numbers(nodes - 1, 1, 3, seed), m.continuous("f", arcs, lower=0)
    y = m.binary("y", arcs) if charges else dict.fromkeys(arcs, 1)
    m.add([f[a] <= (sum(demands) if a in path else random.randint(2, 9)) * y[a] for a in arcs])
    for node, demand in enumerate(demands, 2):
        m.add(sum(f[a] * ((a[1] == node) - (a[0] == node)) for a in arcs) == demand)
    return m


def transportation(rows, columns, seed):
    m, cells = pr.Model(), list(product(range(rows), range(columns)))
    x, plan = m.continuous("x", cells, lower=0), dict(zip(cells, _numbers(len(cells), 0, 4, seed)))
    for side, count in enumerate((rows, columns)):
        m.add([sum(x[c] - plan[c] for c in cells if c[side] == k) == 0 for k in range(count)])
    return m


def facility_location(sites, clients):
    m, pairs = pr.Model(), list(product(range(1, sites + 1), range(1, clients + 1)))
    x, y = m.binary("x", pairs), m.binary("y", sites)
    m.add([x[i, j] <= y[i] for i, j in pairs])
    m.add([sum(x[i, j] for i in range(1, sites + 1)) == 1 for j in range(1, clients + 1)])
    return m


def completion_times(n, seed, precedences=0):
    """Of jobs on one machine, without idle time."""
    lengths, before = _numbers(n, 1, 20, seed), graph(n, precedences, seed)
    orders = [p for p in permutations(range(n)) if all(p.index(i - 1) < p.index(j - 1) for i, j in before)]
    return [[end for _, end in sorted(zip(p, accumulate(lengths[j] for j in p)))] for p in orders]


def time_indexed(jobs, horizon, seed):
    m, lengths = pr.Model(), _numbers(jobs, 1, 3, seed)
    starts = [(j, t) for j in range(jobs) for t in range(horizon - lengths[j] + 1)]
    x = m.binary("x", starts)
    m.add([sum(x[s] for s in starts if s[0] == j) == 1 for j in range(jobs)])
    m.add([sum(x[j, s] for j, s in starts if s <= t < s + lengths[j]) <= 1 for t in range(horizon)])
    return m


def unit_commitment(n, seed):
    """One generator with ramping limits and a least running time of two periods."""
    m, (low, ramp, more) = pr.Model(), _numbers(3, 2, 6, seed)
    p, on = m.continuous("p", n, lower=0), m.binary("on", n)
    for t in range(1, n + 1):
        m.add(low * on[t] <= p[t], p[t] <= (low + ramp + more) * on[t])
    for t, u in permutations(range(1, n + 1), 2):
        if abs(t - u) == 1:
            m.add(p[t] - p[u] <= ramp + low * (1 - on[u]))
    m.add([on[t] - on[t - 1] <= on[t + 1] for t in range(2, n)])
    return m


def knapsacks(n, count, seed, upper=1):
    m = pr.Model()
    x = m.integer("x", n, lower=0, upper=upper)
    for k in range(count):
        weights = _numbers(n, 3, 30, 100 * seed + k)
        m.add(sum(w * v for w, v in zip(weights, x)) <= upper * sum(weights) * 2 // 5)
    return m


def gub(weights, side):
    return GubKnapsack(weights, side, [range(k, k + 3) for k in range(1, len(weights), 3)])


def set_cover(n, count, size, seed):
    m = pr.Model()
    x = m.binary("x", n)
    m.add([sum(x[j] for j in chosen) >= 1 for chosen in Random(seed).sample(pr.subsets(n, size, size), count)])
    return m


def multilinear(n, count, degree, seed):
    terms = Random(seed).sample(pr.subsets(n, 2, degree), count)
    return [[*x, *(prod(x[j - 1] for j in term) for term in terms)] for x in product((0, 1), repeat=n)]


def box_products(n, seed):
    """The graph of all products of two variables, over a box that is not the unit cube."""
    ends = [(low, low + size) for low, size in zip(_numbers(n, -9, 9, seed), _numbers(n, 1, 30, seed + 1))]
    return [[*x, sum(a * b for a, b in combinations(x, 2)), prod(x[:3]) + prod(x[-3:])] for x in product(*ends)]


def corner(order, side):
    """Gomory's master polyhedron of a cyclic group, as points and rays; most of the points lie inside."""
    counts = [[]]
    for _ in range(1, order):
        counts = [[*t, k] for t in counts for k in range(order // prod(c + 1 for c in t))]
    points = [t for t in counts if sum(i * c for i, c in enumerate(t, 1)) % order == side]
    return points, [[int(i == j) for i in range(order - 1)] for j in range(order - 1)]


def near_sphere(count, dimension, digits, seed):
    random, points = Random(seed), []
    for _ in range(count):
        x = [random.gauss(0, 1) for _ in range(dimension)]
        points.append([round(c * 10**digits / sum(c * c for c in x) ** 0.5) for c in x])
    return points


def tangent_planes(count, dimension, digits, seed):
    m = pr.Model()
    x = m.continuous("x", dimension)
    m.add([sum(a * v for a, v in zip(row, x)) <= 10**digits for row in near_sphere(count, dimension, digits, seed)])
    return m


def moment_curve(count, dimension, power=1):
    return [[t ** (power * k) for k in range(1, dimension + 1)] for t in range(count)]


def subtours(n, missing=0, seed=0):
    m, edges = pr.Model(), sorted(graph(n, n * (n - 1) // 2 - missing, seed))
    x = m.continuous("x", edges, lower=0)
    m.add([sum(x[e] for e in edges if i in e) == 2 for i in range(1, n + 1)])
    m.add([sum(x[e] for e in edges if (e[0] in S) != (e[1] in S)) >= 2 for S in pr.subsets(n, 2, n // 2)])
    return m


def metrics(n, missing=0, seed=0):
    """The triangle inequalities of a graph's cuts."""
    m, edges = pr.Model(), sorted(graph(n, n * (n - 1) // 2 - missing, seed))
    x = m.continuous("x", edges, lower=0, upper=1)
    for triple in pr.subsets(n, 3, 3):
        if set(sides := list(combinations(triple, 2))) <= set(edges):
            around = sum(x[e] for e in sides)
            m.add(around <= 2, [2 * x[e] <= around for e in sides])
    return m


def polymatroid(n, seed):
    """That of a weighted coverage function."""
    m, random, weights = pr.Model(), Random(seed), _numbers(3 * n, 1, 9, seed)
    x, covers = m.continuous("x", n, lower=0), [random.sample(range(3 * n), n) for _ in range(n)]
    for S in pr.subsets(n, 1, n):
        m.add(sum(x[j] for j in S) <= sum(weights[k] for k in {k for j in S for k in covers[j - 1]}))
    return m
