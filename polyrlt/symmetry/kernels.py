"""The inner loop of symmetry: a canonical image of a set under a permutation group.

Like the engine's kernels, this is plain Python that Numba can compile.
"""

from __future__ import annotations

import numpy as np

from polyrlt.engines.matrices import Matrix

MODULUS = 2**61 - 1


def canonical_images(
    sets: Matrix, moves: Matrix, sources: Matrix, starts: Matrix, weights: Matrix, room: int
) -> tuple[int, Matrix, Matrix, Matrix, Matrix]:
    """Walk down the stabiliser chain, keeping only the images that score best on an invariant.

    At each level, `moves[t]` takes the point `sources[t]` to the base point, and `weights` are constant on
    the orbits of the next stabiliser. The score is a cheap invariant under what is still to be applied, so
    the survivors depend on the set's orbit alone; a collision of scores only costs time.

    Returns how many sets were finished (fewer if one needed more than `room` images), and for each its
    canonical image, the moves that lead there, and its stabiliser's order modulo MODULUS and as a float.
    """
    count, degree = sets.shape
    levels = len(starts) - 1
    images = np.zeros((count, degree), dtype=np.bool_)
    paths = np.zeros((count, levels), dtype=np.int32)
    orders, estimates = np.zeros(count, dtype=np.int64), np.zeros(count)
    # Two generations of candidates: as flags and as lists, with the moves to them and their multiplicities.
    flags = np.zeros((2, room, degree), dtype=np.bool_)
    points = np.empty((2, room, degree), dtype=np.int32)
    routes = np.zeros((2, room, levels), dtype=np.int32)
    ways, rough = np.empty((2, room), dtype=np.int64), np.empty((2, room))
    table = np.full(4 * room, -1, dtype=np.int64)
    cells = np.empty(room, dtype=np.int64)
    best = np.empty((16 * room, 2), dtype=np.int64)
    label = weights[levels]

    for s in range(count):
        now, size, alive = 0, 0, 1
        for p in range(degree):
            flags[0, 0, p] = sets[s, p]
            points[0, 0, size] = p
            size += int(sets[s, p])
        ways[0, 0], rough[0, 0] = 1, 1.0
        for level in range(levels):
            weight, inside = weights[level], False
            for t in range(starts[level], starts[level + 1]):
                inside |= flags[now, 0, sources[t]]
            for c in range(1, 0 if inside else alive):
                for t in range(starts[level], starts[level + 1]):
                    inside |= flags[now, c, sources[t]]
            top, ties = -1, 0
            for c in range(alive):
                members = points[now, c, :size]
                for t in range(starts[level], starts[level + 1]):
                    if flags[now, c, sources[t]] != inside:
                        continue
                    score, move = 0, moves[t]
                    for p in members:
                        score += weight[np.uint32(move[np.uint32(p)])]
                    if score > top:
                        top, ties = score, 0
                    if score == top:
                        if ties < len(best):
                            best[ties, 0], best[ties, 1] = c, t
                        ties += 1
            if ties > len(best):
                return s, images, paths, orders, estimates

            later, alive = 1 - now, 0
            for i in range(ties):
                c, t = best[i, 0], best[i, 1]
                if alive == room:
                    return s, images, paths, orders, estimates
                code = 0
                for j in range(size):
                    points[later, alive, j] = moves[t, points[now, c, j]]
                    code += label[points[later, alive, j]]
                cell = code & (len(table) - 1)
                while table[cell] >= 0:
                    j = 0
                    while j < size and flags[later, table[cell], points[later, alive, j]]:
                        j += 1
                    if j == size:
                        break
                    cell = (cell + 1) & (len(table) - 1)
                if table[cell] < 0:
                    table[cell], cells[alive] = alive, cell
                    flags[later, alive, :] = False
                    for j in range(size):
                        flags[later, alive, points[later, alive, j]] = True
                    for j in range(level):
                        routes[later, alive, j] = routes[now, c, j]
                    routes[later, alive, level] = t
                    ways[later, alive], rough[later, alive] = 0, 0.0
                    alive += 1
                twin = table[cell]
                ways[later, twin] = (ways[later, twin] + ways[now, c]) % MODULUS
                rough[later, twin] += rough[now, c]
            for i in range(alive):
                table[cells[i]] = -1
            now = later

        winner = 0
        for c in range(1, alive):
            p = 0
            while flags[now, c, p] == flags[now, winner, p]:
                p += 1
            if flags[now, c, p]:
                winner = c
        for p in range(degree):
            images[s, p] = flags[now, winner, p]
        for j in range(levels):
            paths[s, j] = routes[now, winner, j]
        orders[s], estimates[s] = ways[now, winner], rough[now, winner]
    return count, images, paths, orders, estimates
