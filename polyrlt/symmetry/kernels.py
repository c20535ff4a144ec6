"""The inner loop of symmetry: a canonical image of a vector under a permutation group.

Like the engine's kernels, this is plain Python that Numba can compile.
"""

from __future__ import annotations

import numpy as np

from polyrlt.engines.matrices import Matrix

MODULUS = 2**61 - 1


def canonical_images(
    vectors: Matrix, moves: Matrix, sources: Matrix, starts: Matrix, weights: Matrix, room: int
) -> tuple[int, Matrix, Matrix, Matrix, Matrix]:
    """Walk down the stabiliser chain, keeping only the images that score best on an invariant.

    At each level, `moves[t]` takes the point `sources[t]` to the base point, and `weights` are constant on
    the orbits of the next stabiliser. The score is a cheap invariant under what is still to be applied, so
    the survivors depend on the vector's orbit alone; a collision of scores only costs time.

    Returns how many vectors were finished (fewer if one needed more than `room` images), and for each its
    canonical image, the moves that lead there, and its stabiliser's order modulo MODULUS and as a float.
    """
    count, degree = vectors.shape
    levels = len(starts) - 1
    images = np.zeros((count, degree), dtype=np.int32)
    paths = np.zeros((count, levels), dtype=np.int32)
    orders, estimates = np.zeros(count, dtype=np.int64), np.zeros(count)
    # Two generations of candidates: in full and as supports, with the moves to them and their multiplicities.
    values = np.empty((2, room, degree), dtype=np.int32)
    entries, colours = np.empty(degree, dtype=np.int32), np.empty(degree, dtype=np.int64)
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
            values[0, 0, p] = entries[size] = vectors[s, p]
            points[0, 0, size] = p
            size += int(vectors[s, p] != 0)
        for j in range(size):
            colours[j] = int(entries[j]) * (int(entries[j]) + 40_503) % 65_521 + 1
        ways[0, 0], rough[0, 0] = 1, 1.0
        for level in range(levels):
            weight, largest, rivals = weights[level], values[now, 0, sources[starts[level]]], 0
            for c in range(alive):
                for t in range(starts[level], starts[level + 1]):
                    value = values[now, c, np.uint32(sources[t])]
                    rivals = 1 if value > largest else rivals + int(value == largest)
                    largest = max(largest, value)
            top, ties = -1, 0
            for c in range(alive):
                for t in range(starts[level], starts[level + 1]):
                    if values[now, c, np.uint32(sources[t])] != largest:
                        continue
                    score = 0
                    for j in range(size if rivals > 1 else 0):
                        score += colours[j] * weight[np.uint32(moves[t, np.uint32(points[now, c, j])])]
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
                    points[later, alive, j] = image = moves[t, np.uint32(points[now, c, j])]
                    code += colours[j] * label[np.uint32(image)]
                cell = code & (len(table) - 1)
                while table[cell] >= 0:
                    j = 0
                    while j < size and values[later, table[cell], np.uint32(points[later, alive, j])] == entries[j]:
                        j += 1
                    if j == size:
                        break
                    cell = (cell + 1) & (len(table) - 1)
                if table[cell] < 0:
                    table[cell], cells[alive] = alive, cell
                    for p in range(degree if size < degree else 0):
                        values[later, alive, p] = 0
                    for j in range(size):
                        values[later, alive, np.uint32(points[later, alive, j])] = entries[j]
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
            while values[now, c, p] == values[now, winner, p]:
                p += 1
            if values[now, c, p] > values[now, winner, p]:
                winner = c
        for p in range(degree):
            images[s, p] = values[now, winner, p]
        for j in range(levels):
            paths[s, j] = routes[now, winner, j]
        orders[s], estimates[s] = ways[now, winner], rough[now, winner]
    return count, images, paths, orders, estimates
