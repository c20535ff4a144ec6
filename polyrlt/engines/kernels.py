"""The inner loops of the double description method.

They are plain Python in the subset that Numba compiles (see `compiled`), so small inputs run them as they
are. A ray lives in a slot; `zeros[slot]` is the bit set of the rows that are tight on it.
"""

from __future__ import annotations

from math import gcd

import numpy as np

from polyrlt.engines.bits import (
    GROUP,
    LANES,
    MOST_COUNTED,
    SPAN,
    in_enough,
    lanes_within,
    lowest_bit,
    popcount,
    squeezed,
    squeezed_size,
)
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
        a, b = np.uint32(edges[e, 0]), np.uint32(edges[e, 1])
        both = side[a] | side[b]
        if both >= 0:
            edges[np.uint64(kept), 0], edges[np.uint64(kept), 1] = a, b
            kept += 1
            level[np.uint64(levels), 0], level[np.uint64(levels), 1] = a, b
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

    Returns the horizon (the new and the touched rays, fewest zeros first) and its index: for each row, the bit set
    of the horizon's rays that are tight on it. The index ends with an empty set.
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
    index = np.zeros((64 * (word + 1) + 1, SPAN * (len(members) // (64 * SPAN) + 1 | 1)), dtype=np.int64)
    for i in range(len(members)):
        horizon[i] = members[order[i]]
        for w in range(word + 1):
            tight = int(zeros[horizon[i], w])
            for _ in range(popcount(tight)):
                index[np.uint32(64 * w + lowest_bit(tight)), np.uint32(i >> 6)] |= np.int64(1) << (i & 63)
                tight &= tight - 1
    return horizon, index


def arrange(zeros: Matrix, a: int, plan: Matrix) -> tuple[int, int, int]:
    """Plan how to pack subsets of a ray's zeros: each nonzero word's place and bits, and its packed word and shift.

    Returns the numbers of nonzero words, of packed words and of zeros.
    """
    words = width = own = 0
    filled = 64
    for w in range(zeros.shape[1]):
        if zeros[a, w]:
            if filled + squeezed_size(zeros[a, w]) > 64:
                width, filled = width + 1, 0
            plan[words, 0], plan[words, 1], plan[words, 2], plan[words, 3] = w, zeros[a, w], width - 1, filled
            words, filled, own = words + 1, filled + squeezed_size(zeros[a, w]), own + popcount(zeros[a, w])
    return words, width, own


def pack(zeros: Matrix, rays: Matrix, count: int, plan: Matrix, words: int, packed: Matrix) -> None:
    """Put into packed[:, k] the zeros that rays[k] shares with the planned ray, for k below `count`."""
    for u in range(words):
        place, mine, target, shift = np.uint32(plan[u, 0]), plan[u, 1], np.uint32(plan[u, 2]), plan[u, 3]
        earlier = -1 if shift else 0
        for k in range(count):
            shared = squeezed(zeros[np.uint32(rays[k]), place], mine)
            packed[target, k] = packed[target, k] & earlier | shared << shift


def later_sharing(
    index: Matrix,
    horizon: Matrix,
    i: int,
    plan: Matrix,
    words: int,
    need: int,
    rows: Matrix,
    hits: Matrix,
    found: Matrix,
) -> int:
    """List in `found` the rays after ray i of the horizon that share `need` of its zeros; return their number."""
    own = count = 0
    for u in range(words):
        tight = int(plan[u, 1])
        for _ in range(popcount(tight)):
            rows[np.uint32(own)] = 64 * plan[u, 0] + lowest_bit(tight)
            own, tight = own + 1, tight & (tight - 1)
    for k in range(own, own + GROUP):
        rows[k] = len(index) - 1
    for start in range((i + 1) // (64 * SPAN) * SPAN, (len(horizon) + 63) // 64, SPAN):
        if in_enough(index, start, rows, (own + GROUP - 1) // GROUP, need, hits):
            for w in range(SPAN):
                sharing = int(hits[w])
                for _ in range(popcount(sharing)):
                    j, sharing = 64 * (start + w) + lowest_bit(sharing), sharing & (sharing - 1)
                    if i < j < len(horizon):
                        found[np.uint32(count)] = horizon[np.uint32(j)]
                        count += 1
    return count


def propose(index: Matrix, horizon: Matrix, zeros: Matrix, need: int, first: int, step: int) -> tuple[Matrix, int]:
    """Possible edges (a, b) from the rays first, first + step, ... of the horizon to later ones, and the work.

    b must share `need` zeros with a, and no other later ray may share all of those.
    """
    size, most_words = len(horizon), len(index) // 64
    pairs = np.empty((24 * size // step + 16, 2), dtype=np.int32)
    plan, rows = np.empty((most_words, 4), dtype=np.int64), np.empty(len(index) + GROUP, dtype=np.int64)
    hits, alive = np.empty(SPAN, dtype=np.int64), np.empty(size // LANES + 1, dtype=np.int64)
    candidates, counts, ranked = np.empty((3, size), dtype=np.int32)
    packed = np.empty((most_words, size), dtype=np.int64)
    common = np.empty((most_words, size + LANES), dtype=np.int64)
    places = np.zeros(len(index), dtype=np.int32)
    total = work = 0
    for i in range(first, size, step):
        words, width, own = arrange(zeros, horizon[i], plan)
        found = later_sharing(index, horizon, i, plan, words, min(need, MOST_COUNTED), rows, hits, candidates)
        work += 200 + 6 * zeros.shape[1] + own * (4 + (size - i) // 400) + found * (8 + 2 * words)
        if total + found > len(pairs):
            grown = np.empty((2 * (total + found), 2), dtype=np.int32)
            for e in range(total):
                grown[e, 0], grown[e, 1] = pairs[e, 0], pairs[e, 1]
            pairs = grown
        if own == need + 1 and need <= MOST_COUNTED:  # a simple ray meets all its candidates
            for k in range(found):
                pairs[total + k, 0], pairs[total + k, 1] = horizon[i], candidates[k]
            total += found
            continue

        # Those that share the most come first: a candidate can only be covered by an earlier one.
        pack(zeros, candidates, found, plan, words, packed)
        most = enough = 0
        for k in range(found):
            count = 0
            for u in range(width):
                count += popcount(packed[u, k])
            counts[k], most, enough = count, max(most, count), enough + int(count >= need)
            places[np.uint32(count)] += 1
        place = 0
        for count in range(most, min(need, MOST_COUNTED) - 1, -1):
            place, places[count] = place + places[count], place
        for k in range(found):
            rank = np.uint32(places[np.uint32(counts[k])])
            places[np.uint32(counts[k])], ranked[rank] = rank + 1, candidates[k]
            for u in range(width):
                common[u, rank] = packed[u, k]
        for count in range(min(need, MOST_COUNTED), most + 1):
            places[count] = 0

        blocks = (enough + LANES - 1) // LANES
        for block in range(blocks):
            alive[block] = (1 << min(LANES, enough - block * LANES)) - 1
        for block in range(blocks):
            left = int(alive[block])
            while left:
                k = block * LANES + lowest_bit(left)
                pairs[np.uint64(total), 0], pairs[np.uint64(total), 1] = horizon[i], ranked[np.uint32(k)]
                total, left = total + 1, left & ~lanes_within(common, block * LANES, common, k, 1, width)
                work += 20 + 8 * words + 3 * (blocks - block) * width
                for later in range(block + 1, blocks):
                    alive[np.uint32(later)] &= ~lanes_within(common, later * LANES, common, k, 1, width)
    return pairs[:total], work


def witnesses(pairs: Matrix, level: Matrix, start: Matrix, others: Matrix, first: int) -> None:
    """For each slot, list the rays that `propose` did not weigh: earlier proposers and old neighbours.

    They go to others[start[slot] : start[slot + 1]], from `first` on. `start` arrives as zeros.
    """
    start[0] = start[1] = first
    for e in range(len(pairs)):
        start[np.uint32(pairs[e, 1] + 2)] += 1
    for e in range(len(level)):
        start[np.uint32(level[e, 0] + 2)] += 1
        start[np.uint32(level[e, 1] + 2)] += 1
    for i in range(2, len(start)):
        start[i] += start[i - 1]
    for e in range(len(level)):
        for end in range(2):
            after = np.uint32(level[e, end] + 1)
            others[np.uint64(start[after])] = level[e, 1 - end]
            start[after] += 1
    for e in range(len(pairs)):
        after = np.uint32(pairs[e, 1] + 1)
        others[np.uint64(start[after])] = pairs[e, 0]
        start[after] += 1


def confirm(pairs: Matrix, zeros: Matrix, starts: Matrix, others: Matrix, need: int) -> Matrix:
    """The pairs (a, b) whose common zeros no witness of a shares: the new edges. Each of `starts` lists some."""
    edges = np.empty((len(pairs), 2), dtype=np.int32)
    plan, partners = np.empty((zeros.shape[1], 4), dtype=np.int64), np.empty(LANES, dtype=np.int32)
    common = np.empty((zeros.shape[1], LANES), dtype=np.int64)
    listed, seen = np.empty(2 * len(zeros), dtype=np.int32), np.empty((zeros.shape[1], 256), dtype=np.int64)
    total = e = words = width = count = 0
    a = -1
    while e < len(pairs):
        if pairs[e, 0] != a:
            a = pairs[e, 0]
            words, width, own = arrange(zeros, a, plan)
            count = 0
            for part in range(0 if own == need + 1 else len(starts)):
                for k in range(starts[part, a], starts[part, a + 1]):
                    listed[np.uint32(count)] = others[np.uint64(k)]
                    count += 1
            if count > seen.shape[1]:
                seen = np.empty((zeros.shape[1], 2 * count), dtype=np.int64)
            pack(zeros, listed, count, plan, words, seen)
        lanes = 0
        while e < len(pairs) and pairs[np.uint64(e), 0] == a and lanes < LANES:
            partners[np.uint32(lanes)] = pairs[np.uint64(e), 1]
            lanes, e = lanes + 1, e + 1
        pack(zeros, partners, lanes if count else 0, plan, words, common)
        left = ((1 << lanes) - 1) & ~lanes_within(common, 0, seen, 0, count, width)
        while left:
            edges[np.uint64(total), 0], edges[np.uint64(total), 1] = a, partners[np.uint32(lowest_bit(left))]
            total, left = total + 1, left & (left - 1)
    return edges[:total]
