"""When the neighbours of the last, heaviest facets need not be searched.

Let K be the cone cut out by all known facets. Around a treated facet, one whose neighbours are all known, K
agrees with the true cone. So a false extreme ray of K is tight on untreated facets only, and is an extreme
ray of the cone that those cut out alone. Balinski's criterion is the case where they are too few to have one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.engines.cones import Cone
from polyrlt.engines.linear import independent_rows, kernel, rank
from polyrlt.engines.matrices import Matrix, lexicographic, narrow, primitive, product, signs, stack
from polyrlt.engines.native import DoubleDescription
from polyrlt.engines.redundancy import separate
from polyrlt.symmetry.discovery import LinearTest
from polyrlt.symmetry.orbits import Orbit, Polytope
from polyrlt.symmetry.permutations import components, packed

MOST_RAYS = 100_000
MOST_FACETS = 250  # untreated ones, for their cone to be looked at


def _few_rays(rows: Matrix) -> Matrix | None:
    """The extreme rays of a pointed cone, unless they grow many."""
    basis = independent_rows(rows)
    cone = DoubleDescription(rows[basis])
    for row in np.delete(rows, basis, axis=0):
        cone.add(row)
        pulse()
        if cone.alive.sum() > MOST_RAYS:
            return None
    return cone.rays()


def outer_facets(polytope: Polytope, untreated: Sequence[Orbit], any_treated: bool) -> Matrix | None:
    """Facets that cut off every false ray of the untreated facets' cone; None if that looks too costly.

    If all of them are known already, the enumeration is complete.
    """
    points, group, count = polytope.points, polytope.group, sum(orbit.size for orbit in untreated)
    if count > MOST_FACETS:
        return None
    orbits = [group.orbit(narrow(orbit.slacks)) for orbit in sorted(untreated, key=lambda orbit: -orbit.weight)]
    slacks = np.concatenate([orbit[lexicographic(orbit)] for orbit in orbits])
    deficit = points.shape[1] - rank(slacks)
    if deficit and not any_treated:  # K itself holds a line
        return None
    if deficit > 1:  # Balinski's criterion, by rank rather than by count
        return slacks[:0]
    if count > min(orbit.weight for orbit in untreated):
        return None
    frame = LinearTest(points)
    normals = primitive(product(slacks[:, frame.basis], frame.inverse.T))
    lines = kernel(normals)
    if (rays := stack(lines, -lines) if len(lines) else _few_rays(normals)) is None:
        return None
    # One ray from each orbit is enough; a ray is known by the facets that it is tight on.
    position = {key: i for i, key in enumerate(packed(slacks == 0))}
    actions = [[position[key] for key in packed(slacks[:, g] == 0)] for g in group.generators if not len(lines)]
    tight = signs(rays, normals) == 0
    index = {key: i for i, key in enumerate(packed(tight))}
    labels = components(len(rays), [np.array([index[key] for key in packed(tight[:, a])]) for a in actions])
    true = set(map(tuple, primitive(points).tolist()))
    false = [ray for ray in rays[np.unique(labels)] if tuple(ray.tolist()) not in true]
    cuts = [separate(Cone(points, points[:0]), ray) for ray in false]
    return product(stack(points[:0], *(cut for cut in cuts if cut is not None)), points.T)
