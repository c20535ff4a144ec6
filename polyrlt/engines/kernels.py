"""The inner loops of the double description method.

They are plain Python in the subset that Numba compiles (see `compiled`), so small inputs run them as they
are. A ray lives in a slot; `zeros[slot]` is the bit set of the rows that are tight on it.
"""

from __future__ import annotations

from math import gcd

import numpy as np

from polyrlt.engines.bits import LANES, lanes_sharing, lanes_within, lowest_bit, popcount
from polyrlt.engines.matrices import Matrix


def evaluate(rays: Matrix, row: Matrix, values: Matrix, side: Matrix) -> int:
    """Fill in each ray's value and side of `row`; return the largest |value|."""
    support = np.nonzero(row)[0]
    largest = 0
    for i in range(len(side)):
        value = 0
        for j in support:
            value += rays[i, j] * row[j]
        values[i] = value
        side[i] = int(value > 0) - int(value < 0)
        largest = max(largest, abs(value))
    return largest


def evaluate_roughly(floats: Matrix, row: Matrix, alive: Matrix, side: Matrix) -> Matrix:
    """Fill in the sides that floats decide beyond doubt (see `certain_signs`); return the slots left open."""
    unsure = np.empty(len(side), dtype=np.int64)
    count, margin = 0, (len(row) + 2) * 2.0**-52
    for i in range(len(side)):
        value = size = 0.0
        for j in range(len(row)):
            value += floats[i, j] * row[j]
            size += abs(floats[i, j] * row[j])
        error = size * margin + 1e-150
        side[i] = (int(value > error) - int(value < -error)) * int(alive[i])
        unsure[count] = i
        count += int(alive[i] and side[i] == 0)
    return unsure[:count]


def combine(rays: Matrix, values: Matrix, crossing: Matrix, slots: Matrix) -> int:
    """Put into `slots` the rays where the crossing edges meet the hyperplane; return the largest |entry|."""
    largest = 0
    for k in range(len(slots)):
        p, n, new = crossing[k, 0], crossing[k, 1], slots[k]
        divisor = 0
        for j in range(rays.shape[1]):
            rays[new, j] = values[p] * rays[n, j] - values[n] * rays[p, j]
            if divisor != 1:
                divisor = gcd(divisor, rays[new, j])
        for j in range(rays.shape[1]):
            if divisor != 1:
                rays[new, j] //= divisor
            largest = max(largest, abs(rays[new, j]))
    return largest


def split_edges(edges: Matrix, side: Matrix) -> tuple[int, Matrix, Matrix, Matrix]:
    """Move the surviving edges to the front.

    Returns their number, the crossing edges as (kept, cut off), the edges within the hyperplane,
    and a mark on each ray in the hyperplane that loses a neighbour.
    """
    crossing = np.empty((len(edges), 2), dtype=np.int32)
    level = np.empty((len(edges) + 1, 2), dtype=np.int32)
    touched = np.zeros(len(side), dtype=np.bool_)
    kept = crossings = levels = 0
    for e in range(len(edges)):
        a, b = edges[e, 0], edges[e, 1]
        both = side[a] | side[b]
        if both >= 0:
            edges[kept, 0], edges[kept, 1] = a, b
            kept += 1
            level[levels, 0], level[levels, 1] = a, b
            levels += int(both == 0)
            continue
        if side[a] < 0:
            a, b = b, a
        if side[a] > 0:
            crossing[crossings, 0], crossing[crossings, 1] = a, b
            crossings += 1
        elif side[a] == 0:
            touched[a] = True
    return kept, crossing[:crossings], level[:levels], touched


def by_size(sizes: Matrix) -> Matrix:
    """A stable counting sort of small nonnegative numbers."""
    start = np.zeros(sizes.max() + 2, dtype=np.int64)
    for size in sizes:
        start[size + 1] += 1
    for size in range(1, len(start)):
        start[size] += start[size - 1]
    order = np.empty(len(sizes), dtype=np.int64)
    for i in range(len(sizes)):
        order[start[sizes[i]]] = i
        start[sizes[i]] += 1
    return order


def mark(
    zeros: Matrix, side: Matrix, crossing: Matrix, slots: Matrix, touched: Matrix, word: int, bit: int
) -> tuple[Matrix, Matrix]:
    """Record the new row in the zero sets.

    Returns the horizon (the new and the touched rays, fewest zeros first) and its zero sets, word by word.
    """
    for k in range(len(slots)):
        for w in range(zeros.shape[1]):
            zeros[slots[k], w] = zeros[crossing[k, 0], w] & zeros[crossing[k, 1], w]
        zeros[slots[k], word] |= bit
        touched[slots[k]] = True
    for i in range(len(side)):
        if side[i] == 0:
            zeros[i, word] |= bit
    members = np.nonzero(touched)[0]
    sizes = np.zeros(len(members), dtype=np.int64)
    for i in range(len(members)):
        for w in range(word + 1):
            sizes[i] += popcount(zeros[members[i], w])
    order = by_size(sizes)
    horizon = np.empty(len(members), dtype=np.int32)
    words = np.zeros((word + 1, len(members) + LANES), dtype=np.int64)
    for i in range(len(members)):
        horizon[i] = members[order[i]]
        for w in range(word + 1):
            words[w, i] = zeros[horizon[i], w]
    return horizon, words


def own_words(zeros: Matrix, a: int, used: Matrix, mine: Matrix) -> tuple[int, int]:
    """List the nonzero words of a ray's zero set and their places; return how many words and bits there are."""
    width = own = 0
    for w in range(zeros.shape[1]):
        used[width], mine[width] = w, zeros[a, w]
        width += int(zeros[a, w] != 0)
        own += popcount(zeros[a, w])
    return width, own


def gather(
    zeros: Matrix, rays: Matrix, count: int, used: Matrix, mine: Matrix, width: int, common: Matrix, alive: Matrix
) -> None:
    """Put into common[:, k] the zeros that rays[k] shares with ours, and set bit k of `alive`, for k below `count`."""
    for u in range(width):
        place = np.uint32(used[u])
        for k in range(count):
            common[u, k] = mine[u] & zeros[np.uint32(rays[k]), place]
    for block in range((count + LANES - 1) // LANES):
        alive[block] = (1 << min(LANES, count - block * LANES)) - 1


def propose(words: Matrix, horizon: Matrix, zeros: Matrix, need: int, first: int, step: int) -> Matrix:
    """Possible edges (a, b) from the rays first, first + step, ... of the horizon to later ones.

    b must share `need` zeros with a, and no other later ray may share all of those.
    """
    size = len(horizon)
    pairs = np.empty((12 * size // step + 16, 2), dtype=np.int32)
    used, mine = np.empty(zeros.shape[1], dtype=np.int64), np.empty(zeros.shape[1], dtype=np.int64)
    shared, alive = np.empty(LANES, dtype=np.int64), np.empty(size // LANES + 1, dtype=np.int64)
    candidates, counts, ranked = (
        np.empty(size, dtype=np.int32),
        np.empty(size, dtype=np.int32),
        np.empty(size, dtype=np.int32),
    )
    common = np.empty((len(words), size + LANES), dtype=np.int64)
    places = np.zeros(64 * len(words) + 1, dtype=np.int32)
    total = 0
    for i in range(first, size, step):
        width, own = own_words(zeros, horizon[i], used, mine)
        found = most = 0
        for start in range(i + 1, size, LANES):
            hits = lanes_sharing(words, start, used, mine, width, need, shared) & ((1 << min(LANES, size - start)) - 1)
            while hits:
                j = lowest_bit(hits) & (LANES - 1)
                candidates[found], counts[found] = horizon[start + j], shared[j]
                places[np.uint32(shared[j])] += 1
                found, most, hits = found + 1, max(most, shared[j]), hits & (hits - 1)

        # Those that share the most come first: a candidate can only be covered by an earlier one.
        place = 0
        for count in range(most, need - 1, -1):
            place, places[count] = place + places[count], place
        for k in range(found):
            ranked[np.uint32(places[np.uint32(counts[k])])] = candidates[k]
            places[np.uint32(counts[k])] += 1
        places[need : most + 1] = 0

        if total + found > len(pairs):
            grown = np.empty((2 * (total + found), 2), dtype=np.int32)
            for e in range(total):
                grown[e, 0], grown[e, 1] = pairs[e, 0], pairs[e, 1]
            pairs = grown
        simple, blocks = own == need + 1, (found + LANES - 1) // LANES  # a simple ray meets all its candidates
        gather(zeros, ranked, found, used, mine, 0 if simple else width, common, alive)
        for block in range(blocks):
            while alive[block]:
                b = ranked[block * LANES + lowest_bit(alive[block])]
                pairs[total, 0], pairs[total, 1] = horizon[i], b
                total += 1
                alive[block] &= alive[block] - 1
                for later in range(block, 0 if simple else blocks):
                    alive[later] &= ~lanes_within(common, later * LANES, zeros, b, used, width)
    return pairs[:total]


def witnesses(pairs: Matrix, level: Matrix, count: int) -> tuple[Matrix, Matrix]:
    """For each slot, the rays that `propose` did not weigh: earlier proposers and old neighbours."""
    start = np.zeros(count + 2, dtype=np.int64)
    for e in range(len(pairs)):
        start[pairs[e, 1] + 2] += 1
    for e in range(len(level)):
        start[level[e, 0] + 2] += 1
        start[level[e, 1] + 2] += 1
    for i in range(2, count + 2):
        start[i] += start[i - 1]
    others = np.empty(start[-1], dtype=np.int32)
    for e in range(len(level)):
        for end in range(2):
            others[start[level[e, end] + 1]] = level[e, 1 - end]
            start[level[e, end] + 1] += 1
    for e in range(len(pairs)):
        others[start[pairs[e, 1] + 1]] = pairs[e, 0]
        start[pairs[e, 1] + 1] += 1
    return start, others


def confirm(pairs: Matrix, zeros: Matrix, start: Matrix, others: Matrix, need: int) -> Matrix:
    """The pairs (a, b) whose common zeros no witness of a shares: the new edges."""
    edges = np.empty((len(pairs), 2), dtype=np.int32)
    used, mine = np.empty(zeros.shape[1], dtype=np.int64), np.empty(zeros.shape[1], dtype=np.int64)
    partners, alive = np.empty(LANES, dtype=np.int32), np.empty(1, dtype=np.int64)
    common = np.empty((zeros.shape[1], LANES), dtype=np.int64)
    total = e = 0
    while e < len(pairs):
        a, count = pairs[e, 0], 0
        while e < len(pairs) and pairs[e, 0] == a and count < LANES:
            partners[count] = pairs[e, 1]
            count, e = count + 1, e + 1
        width, own = own_words(zeros, a, used, mine)
        simple = own == need + 1
        gather(zeros, partners, count, used, mine, 0 if simple else width, common, alive)
        left = int(alive[0])
        for k in range(start[a], start[a if simple else a + 1]):
            left &= ~lanes_within(common, 0, zeros, others[k], used, width)
        while left:
            edges[total, 0], edges[total, 1] = a, partners[lowest_bit(left)]
            total, left = total + 1, left & (left - 1)
    return edges[:total]
