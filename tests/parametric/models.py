"""Models with data. Each is written once, so it can be built with symbols or, to compare, with plain numbers."""

from math import prod

import polyrlt as pr


class Numbers(pr.Model):
    """A model whose data are plain numbers, which never meet the code for symbols."""

    def data(self, name, values):
        return dict(enumerate(values, 1)) if isinstance(values, list) else values


def entries(data):
    return list(data.values() if isinstance(data, dict) else data)


def lot_sizing(m, d, C=None):
    n = len(d)
    m.d, capacity = m.data("d", d), C and m.data("C", C)
    m.x, m.s, m.y = m.continuous("x", n, lower=0), m.continuous("s", n, lower=0), m.binary("y", n)
    for t in range(1, n + 1):
        m.add((m.s[t - 1] if t > 1 else 0) + m.x[t] == m.d[t] + m.s[t])
        m.add(m.x[t] <= (sum(entries(m.d)[t - 1 :]) if C is None else capacity) * m.y[t])
    m.add(m.s[n] == 0)
    return m


def flow(m, u, b):
    n, u, b = len(u), m.data("u", u), m.data("b", b)
    x, y = m.continuous("x", n, lower=0), m.binary("y", n)
    m.add(sum(x) <= b, [x[i] <= u[i] * y[i] for i in range(1, n + 1)])
    return m


def star(m, h):
    n, h = len(h), m.data("h", h)
    y, z = m.continuous("y", lower=0), m.binary("z", n)
    m.add([y + h[i] * z[i] >= h[i] for i in range(1, n + 1)])
    return m


def rounding(m, b):
    b = m.data("b", b)
    m.add(m.continuous("x", lower=0) + m.integer("y") >= b)
    return m


def mixing(m, b):
    n, b = len(b), m.data("b", b)
    x, y = m.continuous("x", lower=0), m.integer("y", n)
    m.add([x + y[i] >= b[i] for i in range(1, n + 1)])
    return m


def product(m, l, u):
    x = m.continuous("x", len(l), lower=entries(m.data("l", l)), upper=entries(m.data("u", u)))
    m.add(m.continuous("w") == prod(x))
    return m


def knapsack(m, a, b):
    a, b = m.data("a", a), m.data("b", b)
    m.add(entries(a) @ m.binary("x", len(a)) <= b)
    return m


def integer_knapsack(m, a, b, u):
    a, b, u = m.data("a", a), m.data("b", b), m.data("u", u)
    m.add(entries(a) @ m.integer("x", len(a), lower=0, upper=u) <= b)
    return m


def batches(m, C, b):
    C, b = m.data("C", C), m.data("b", b)
    m.add(m.continuous("x", lower=0, upper=b) <= C * m.integer("y", lower=0))
    return m


def ramping(m, P, R):
    """A generator over two periods, with its least and greatest output and a limit on the ramp."""
    P, R = m.data("P", P), m.data("R", R)
    p, u = m.continuous("p", 2), m.binary("u", 2)
    m.add([[P[1] * u[t] <= p[t], p[t] <= P[2] * u[t]] for t in (1, 2)], p[2] - p[1] <= R + P[1] * (1 - u[1]))
    return m


def slab(m, a, b):
    """It has a line, and an equation, that turn with the data."""
    a, b = m.data("a", a), m.data("b", b)
    x, y = m.continuous("x", 3), m.binary("y")
    m.add(a[1] * x[1] + a[2] * x[2] == x[3], x[3] <= b * y, x[3] >= y - 1)
    return m


def switched_product(m, u, c):
    u, c = m.data("u", u), m.data("c", c)
    x, z, w = m.continuous("x", 2, lower=0, upper=entries(u)), m.binary("z"), m.continuous("w", lower=0)
    m.add(w == x[1] * x[2] + c * z, x[1] >= c * z)
    return m
