"""Kernels for rays of integers of any size.

A vector of d integers is a flat array in which entry k d + j is digit k of integer j. Digits are signed, from
-RADIX / 2 to below RADIX / 2, so an integer has the sign of its top digit, and 256 products of digits add up within
int64. Floats choose the quotients, and each step is an exact identity whatever they choose.
"""

from __future__ import annotations

from math import gcd

import numpy as np

from polyrlt.engines.matrices import Matrix

BITS = 28
RADIX = 1 << BITS
HALF = RADIX // 2
SPARE = 4  # digits of room for carries


def carry(x: Matrix, d: int, low: int, high: int) -> None:
    """Bring the digits from `low` to below `high` into range; the next one takes the excess."""
    for t in range(low * d, high * d):
        excess = (x[np.uint32(t)] + HALF) >> BITS
        x[np.uint32(t)] -= excess << BITS
        x[np.uint32(t + d)] += excess


def length(x: Matrix, d: int, n: int) -> int:
    """How many of the first n digits are in use."""
    t = n * d
    while t and not x[np.uint32(t - 1)]:
        t -= 1
    return (t + d - 1) // d


def leading(x: Matrix, d: int, j: int, top: int) -> float:
    """Integer j roughly, in units of its digit `top`."""
    value = 0.0
    for k in range(max(top - 3, 0), top + 1):
        value = value / RADIX + x[np.uint32(k * d + j)]
    return value


def divide(x: Matrix, d: int, n: int, g: Matrix, size: int, quotient: Matrix) -> None:
    """Leave in x, of n digits, the least remainders modulo g, of `size` digits."""
    scale = RADIX / leading(g, 1, 0, size - 1)
    for shift in range(n - size, -1, -1):
        for j in range(d):
            q = quotient[np.uint32(shift * d + j)] = int(np.rint(leading(x, d, j, shift + size) * scale))
            for k in range(size):
                x[np.uint32((shift + k) * d + j)] -= q * g[k]
        carry(x, d, shift, shift + size + 1)


def common_divisor(u: Matrix, v: Matrix, n: int, scratch: Matrix) -> int:
    """Lehmer's method on two integers of n digits. It leaves a gcd in u, and zero in v; returns the gcd's length."""
    while True:
        first, second = length(u, 1, n + 1), length(v, 1, n + 1)
        n = max(first, second)
        if n <= 2:  # the negative gcd, since HALF has a digit more than -HALF, and could not divide it
            u[0], u[1], v[0], v[1] = -gcd(u[0] + (u[1] << BITS), v[0] + (v[1] << BITS)), 0, 0, 0
            carry(u, 1, 0, 2)
            return length(u, 1, 3)
        x, y = leading(u, 1, 0, n - 1), leading(v, 1, 0, n - 1)
        if abs(x) < abs(y):
            for k in range(n):
                u[k], v[k] = v[k], u[k]
            x, y, second = y, x, first
        if not second:
            return n
        least = abs(x) * 2.0**-25
        if abs(y) <= least:
            divide(u, 1, n, v, second, scratch)
            continue
        a, b, c, e = 1.0, 0.0, 0.0, 1.0  # a unimodular matrix, with entries of at most |x| / least
        while abs(y) > least:
            q = np.rint(x / y)
            x, y, a, b, c, e = y, x - q * y, c, e, a - q * c, b - q * e
        for k in range(n):
            u[k], v[k] = int(a) * u[k] + int(b) * v[k], int(c) * u[k] + int(e) * v[k]
        carry(u, 1, 0, n + 1)
        carry(v, 1, 0, n + 1)


def value_on(digits: Matrix, slot: int, n: int, row: Matrix, value: Matrix) -> int:
    """Put into `value` a row's value on a ray of n digits; return its length. row[k] holds the digits k."""
    places, d = row.shape
    for k in range(n + places + 2):
        value[k] = 0
    for i in range(places):
        for start in range(0, d, 256):
            for k in range(n):
                total = 0
                for j in range(start, min(start + 256, d)):
                    total += digits[slot, np.uint32(k * d + j)] * row[i, np.uint32(j)]
                value[i + k] += total
            carry(value, 1, i, n + places + 1)
    return length(value, 1, n + places + 2)


def find_sides(digits: Matrix, lengths: Matrix, floats: Matrix, row: Matrix, rough: Matrix, side: Matrix) -> None:
    """Fill in each ray's side of the row. Floats decide what is beyond doubt (see `certain_signs`)."""
    value = np.empty(digits.shape[1] // len(rough) + len(row) + SPARE, dtype=np.int64)
    margin = (len(rough) + 2) * 2.0**-52
    for slot in range(len(side)):
        total = size = 0.0
        if lengths[slot]:
            for j in range(len(rough)):
                total += floats[slot, j] * rough[j]
                size += abs(floats[slot, j] * rough[j])
            if abs(total) <= size * margin + 1e-150:
                n = value_on(digits, slot, lengths[slot], row, value)
                total = value[n - 1] if n else 0
        side[slot] = int(total > 0) - int(total < 0)


def make_primitive(x: Matrix, d: int, n: int, rest: Matrix, quotient: Matrix, g: Matrix, other: Matrix) -> int:
    """Put x / gcd(x) into `quotient`, and return its length. `g` and `other` are zero before and after."""
    for t in range((n + 2) * d):
        rest[t] = x[t]
    size, left = 0, n
    while left:  # take in remainders until there are none
        taken = 0
        for j in range(d):
            for k in range(left):
                other[k] = rest[np.uint32(k * d + j)]
            if length(other, 1, left):
                size, taken = common_divisor(g, other, max(size, left), quotient), taken + 1
                if taken == 3:
                    break
        for t in range((n + 2) * d):
            rest[t], quotient[t] = x[t], 0
        divide(rest, d, n, g, size, quotient)
        left = length(rest, d, n + 2)
    if g[size - 1] < 0:
        for t in range((n + 1) * d):
            quotient[t] = -quotient[t]
    for k in range(size):
        g[k] = 0
    carry(quotient, d, 0, max(n - size, 0) + 1)
    return length(quotient, d, max(n - size, 0) + 2)


def combine_digits(
    digits: Matrix, lengths: Matrix, floats: Matrix, row: Matrix, crossing: Matrix, slots: Matrix
) -> tuple[int, int]:
    """Put into `slots` the rays where the crossing edges meet the row.

    Returns how many were done, and the length of the first that did not fit.
    """
    d = row.shape[1]
    most = 2 * (digits.shape[1] // d) + len(row) + 2 * SPARE
    a, b, g, other = np.zeros((4, most), dtype=np.int64)
    x, rest, quotient = np.zeros((3, most * d), dtype=np.int64)
    for e in range(len(slots)):
        kept, cut, new = crossing[e, 0], crossing[e, 1], slots[e]
        own = max(lengths[kept], lengths[cut])
        places = max(value_on(digits, kept, own, row, a), value_on(digits, cut, own, row, b))
        n = own + places + 1
        for t in range((n + 3) * d):
            x[t] = 0
        for i in range(places):
            for t in range(own * d):
                x[np.uint32(i * d + t)] += a[i] * digits[cut, t] - b[i] * digits[kept, t]
            if i % 128 == 127 or i == places - 1:
                carry(x, d, 0, n)
        n = make_primitive(x, d, length(x, d, n + 1), rest, quotient, g, other)
        if n * d > digits.shape[1]:
            return e, n
        lengths[new] = n
        for t in range(digits.shape[1]):
            digits[new, t] = quotient[t] if t < n * d else 0
        for j in range(d):
            value = 0.0
            for k in range(n):  # within two roundings of the truth, in units of the top digit
                value = value / RADIX + quotient[np.uint32(k * d + j)]
            floats[new, j] = value
    return len(slots), 0
