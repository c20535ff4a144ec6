"""Orbits of multisets, against the list of all automorphisms."""

from itertools import combinations, combinations_with_replacement, permutations

from hypothesis import given
from hypothesis import strategies as st

from polyrlt.symmetry.multisets import MultisetOrbits

NODES = range(6)


@given(st.sets(st.sampled_from(list(combinations(NODES, 2)))), st.integers(0, 3), st.randoms(use_true_random=True))
def test_orbits_and_stabilisers(edges, marked, random):
    colours = [int(node < marked) for node in NODES]
    group = [
        g
        for g in permutations(NODES)
        if [colours[j] for j in g] == colours and all(tuple(sorted((g[a], g[b]))) in edges for a, b in edges)
    ]
    orbits, seen = MultisetOrbits(colours, sorted(edges)), {}
    for members in random.sample([m for k in range(5) for m in combinations_with_replacement(NODES, k)], 25):
        images = {tuple(sorted(g[j] for j in members)) for g in group}
        orbit = orbits.of(random.sample(members, len(members)))
        assert seen.setdefault(min(images), orbit) is orbit and orbits.listed(orbit) == images
        keeping = [g for g in group if sorted(g[j] for j in orbit.members) == sorted(orbit.members)]
        assert orbit.stabilizer.order == len(keeping)
        assert len(orbit.stabilizer.distinct(NODES)) == len({min(g[j] for g in keeping) for j in NODES})
