"""A proof that no facet is missing must fail whenever one is."""

from itertools import combinations, product
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

from polyrlt.engines.cones import Cone, dual
from polyrlt.engines.linear import pivot_columns, rank
from polyrlt.engines.matrices import distinct
from polyrlt.symmetry import completeness
from polyrlt.symmetry.discovery import Automorphisms, linear_automorphisms
from polyrlt.symmetry.orbits import Polytope
from polyrlt.symmetry.tangent_cones import examine


def some_polytope(random):
    """Orbits of grid points under rotating the coordinates, or a part of a Boolean quadric polytope."""
    if random.random() < 0.5:
        n = random.randint(4, 6)
        seeds = [[random.choice([0, 0, 1, 1, 2]) for _ in range(n)] for _ in range(random.randint(3, 6))]
        rows = [[1, *seed[k:], *seed[:k]] for seed in seeds for k in range(n)]
    else:
        edges = random.sample(list(combinations(range(5), 2)), random.randint(2, 6))
        kept = random.sample(range(6), random.randint(4, 6))
        rows = [[1, *x, *(x[i] * x[j] for i, j in edges)] for x in product((0, 1), repeat=5) if sum(x) in kept]
    points = distinct(np.array(rows))
    points = points[:, pivot_columns(points)]
    trivial = Automorphisms([], 1, np.arange(len(points)))
    return Polytope(points, linear_automorphisms(points) if random.random() < 0.8 else trivial)


def reported(polytope, untreated):
    """The classes that a whole proof comes across."""
    proof, keys = completeness.Proof(polytope, untreated, set()), set()
    while taken := proof.take(3):
        facets, done = examine(polytope, proof.untreated, [leaf for _, leaf in taken])
        keys.update(polytope.distinct([facets]))
        for (node, leaf), is_done in zip(taken, done):
            proof.settle(node, leaf, is_done)
    assert proof.is_finished
    return keys


@pytest.mark.parametrize("seed", [*range(12), 214, *(pytest.param(k, marks=pytest.mark.slow) for k in range(12, 214))])
def test_a_missing_class_is_found(seed):
    random = Random(seed)
    points = (polytope := some_polytope(random)).points
    facets = dual(Cone(points, points[:0])).rows @ points.T
    classes = polytope.distinct([facets])
    missing = random.choice(list(classes))
    tight = classes[missing].slacks == 0
    beside = [facet for facet in facets if rank(points[tight & (facet == 0)]) == points.shape[1] - 2]
    untreated = [orbit for key, orbit in polytope.distinct([np.array(beside)]).items() if key != missing]
    limits = {"OUTSIDE": random.choice([0, 1, 4, 64]), "INSIDE": random.choice([-1, 1, 4])}
    with patch.multiple(completeness, **limits, BRANCH=random.choice([5000, 4_000_000])):
        found = reported(polytope, untreated)
    assert missing in found and found <= set(classes)
