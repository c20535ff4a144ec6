"""Random models that a random group of permutations keeps."""

from math import prod

import polyrlt as pr

DOMAINS = [(0, 1, True), (0, 1, True), (0, 2, True), (-1, 2, True), (0, 2, False), (0, None, False)]


def orbit(polynomial, maps):
    found = [polynomial]
    for known in found:
        for image in (known.substitute(images) for images in maps):
            found += [image] * all(image.terms != other.terms for other in found)
    return found


def symmetric_model(random, most=5, nonlinear=True):
    """Binary variables x, often with others y; rows that come in whole orbits; and an invariant objective."""
    m = pr.Model()
    parts = [list(m.binary("x", random.randint(3, most)))]
    if random.random() < 0.5:
        lower, upper, is_integer = random.choice(DOMAINS)
        parts.append(list((m.integer if is_integer else m.continuous)("y", 2, lower=lower, upper=upper)))
    variables, maps = [v for part in parts for v in part], []
    while len(maps) < random.choice([1, 1, 2]):
        images = {v.name: w for part in parts for v, w in zip(part, random.sample(part, len(part)))}
        maps += [images] * any(name != w.name for name, w in images.items())

    def polynomial(degree):
        monomials = (random.choices(variables, k=random.randint(1, degree)) for _ in range(random.randint(2, 3)))
        return sum(random.choice([1, 1, 2, 3, -1]) * prod(monomial) for monomial in monomials)

    for _ in range(random.randint(1, 2)):
        body, side = polynomial(2 if nonlinear and random.random() < 0.2 else 1), random.choice([1, 1, 2, 3])
        is_equation = random.random() < 0.2
        m.add(p == side if is_equation else p <= side for p in orbit(body, maps))
    goal = sum(orbit(polynomial(random.choice([1, 2, 3]) if nonlinear else 1), maps))
    (m.maximize if random.random() < 0.8 else m.minimize)(goal)
    return m
