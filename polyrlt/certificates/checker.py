"""Checks a polyrlt certificate. It uses the standard library alone, and runs as `python checker.py FILE`.

A polynomial is a dict from sorted tuples of names to fractions. docs/certificates.md describes the file.
"""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterable
from copy import copy
from fractions import Fraction
from functools import reduce
from math import ceil, floor, prod
from typing import Any

Poly = dict[tuple[str, ...], Fraction]
ONE: Poly = {(): Fraction(1)}
MOST_TERMS, MOST_VALUES = 5_000_000, 1000
STEPS = ["polynomial terms", "vanishing", "polynomial rounded", "polynomial cases", "variable lower upper"]


class Rejected(Exception):
    pass


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def fields(data: Any, *shapes: str) -> None:
    """Nothing may stand in the file that a reader would heed and the checker would not."""
    require(isinstance(data, dict), "the certificate is malformed (an object is expected)")
    require(any(set(data) == set(s.split()) for s in shapes), f"the keys {str(list(data))[:80]} do not go together")


def number(text: Any) -> Fraction:
    require(isinstance(text, str) and re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", text), "a number is no fraction")
    return Fraction(text)


def listed(data: Any) -> list[Any]:
    require(isinstance(data, list), "the certificate is malformed (a list is expected)")
    return data


def total(terms: Iterable[tuple[tuple[str, ...], Fraction]]) -> Poly:
    result: Poly = {}
    for monomial, c in terms:
        result[monomial] = result.get(monomial, 0) + c
    return {monomial: c for monomial, c in result.items() if c}


def times(p: Poly, q: Poly) -> Poly:
    require(len(p) * len(q) <= MOST_TERMS, "a product is too large to check")
    return total((tuple(sorted(m + n)), a * b) for m, a in p.items() for n, b in q.items())


def scaled(p: Poly, factor: Fraction | int) -> Poly:
    return times(p, {(): Fraction(factor)})


def bound(name: str, sign: int, end: Fraction) -> Poly:
    return total([((name,), Fraction(sign)), ((), -sign * end)])


def univariate(p: Poly, value: Fraction) -> Fraction:
    return sum((c * value ** len(monomial) for monomial, c in p.items()), Fraction(0))


def key(p: Poly) -> frozenset[tuple[tuple[str, ...], Fraction]]:
    """The same for positive multiples."""
    return frozenset(scaled(p, 1 / abs(p[min(p)])).items() if p else ())


def rank(vectors: list[list[Fraction]]) -> int:
    basis: list[tuple[int, list[Fraction]]] = []
    for vector in vectors:
        for j, other in basis:
            vector = [a - vector[j] * b for a, b in zip(vector, other)]
        for j in [j for j, entry in enumerate(vector) if entry][:1]:
            basis.append((j, [entry / vector[j] for entry in vector]))
    return len(basis)


class Checker:
    """Knows the set, and the polynomials that are so far shown to be nonnegative on it."""

    def __init__(self, model: dict[str, Any]) -> None:
        fields(model, "variables constraints", "variables constraints generators")
        self.names = [variable["name"] for variable in model["variables"]]
        require(all(isinstance(name, str) for name in self.names), "a name is not text")
        require(len(set(self.names)) == len(self.names), "a variable is declared twice")
        self.rows: list[Poly] = []
        self.values: dict[str, list[Fraction]] = {}
        self.integers = [variable["name"] for variable in model["variables"] if variable.get("integer")]
        for variable in model["variables"]:
            self.declare(variable)
        for constraint in model["constraints"]:
            self.rows += self.sides(constraint)
        self.nonnegative = {key(row) for row in [*self.rows, ONE]}
        self.vanishing: list[set[str]] = []
        # A set may instead be given as the hull of generators: [1, point] and [0, ray].
        self.generators = [self.vector(g, 1) for g in model["generators"]] if "generators" in model else None
        require(self.generators is None or not (self.rows or self.integers), "a hull of generators has no rows")
        require(all(g[0] in (0, 1) for g in self.generators or ()), "a generator is neither a point nor a ray")

    def declare(self, variable: dict[str, Any]) -> None:
        fields(variable, "name values", *(f"name integer {ends}" for ends in ("lower upper", "lower", "upper", "")))
        require(isinstance(variable.get("integer", False), bool), "`integer` is neither true nor false")
        name, ends = variable["name"], [variable.get("lower"), variable.get("upper")]
        if "values" in variable:
            self.values[name] = sorted(set(map(number, listed(variable["values"]))))
            ends = [str(self.values[name][0]), str(self.values[name][-1])]
        elif variable["integer"] and None not in ends and number(ends[1]) - number(ends[0]) < MOST_VALUES:
            self.values[name] = list(map(Fraction, range(ceil(number(ends[0])), floor(number(ends[1])) + 1)))
        for sign, end in zip((1, -1), ends):
            if end is not None:
                self.rows.append(bound(name, sign, number(end)))

    def poly(self, data: Any) -> Poly:
        names = set(self.names)
        require(all(set(listed(m)) <= names and len(m) <= MOST_VALUES for _, m in data), "a term is not in the model")
        return total((tuple(sorted(monomial)), number(c)) for c, monomial in data)

    def sides(self, constraint: dict[str, Any]) -> list[Poly]:
        fields(constraint, "body sense", "name body sense")
        signs = {">=": [1], "<=": [-1], "=": [1, -1]}[constraint["sense"]]
        return [scaled(self.poly(constraint["body"]), sign) for sign in signs]

    def vector(self, data: list[object], extra: int = 0) -> list[Fraction]:
        require(len(listed(data)) == len(self.names) + extra, "a point has the wrong length")
        return [number(entry) for entry in data]

    def at(self, p: Poly, point: list[Fraction]) -> Fraction:
        value = dict(zip(self.names, point))
        return sum((c * prod(value[name] for name in monomial) for monomial, c in p.items()), Fraction(0))

    def coefficients(self, p: Poly) -> list[Fraction]:
        require(all(len(monomial) <= 1 for monomial in p), "an inequality is not linear")
        return [p.get(monomial, Fraction(0)) for monomial in [(), *zip(self.names)]]

    def reduced(self, p: Poly) -> Poly:
        """Use that the product of x - v over the values v of x is zero."""
        for name in {name for monomial in p for name in monomial} & set(self.values):
            degree = len(self.values[name])
            while high := {m: c for m, c in p.items() if m.count(name) >= degree > 0}:
                zero = reduce(times, (bound(name, 1, v) for v in self.values[name]))
                quotient = {m[: m.index(name)] + m[m.index(name) + degree :]: -c for m, c in high.items()}
                p = total([*p.items(), *times(quotient, zero).items()])
        return p

    def is_nonnegative(self, p: Poly) -> bool:
        if key(p) in self.nonnegative or key(scaled(ONE, -1)) in self.nonnegative:
            return True
        names = list({name for monomial in p for name in monomial})
        if self.generators is not None and all(len(monomial) <= 1 for monomial in p):
            row = self.coefficients(p)
            return all(sum(a * b for a, b in zip(row, generator)) >= 0 for generator in self.generators)
        if len(names) == 1 and names[0] in self.values:
            return all(univariate(p, v) >= 0 for v in self.values[names[0]])
        return not p or (not names and p[()] > 0)

    def is_zero(self, p: Poly) -> bool:
        return self.is_nonnegative(p) and self.is_nonnegative(scaled(p, -1))

    def is_whole(self, p: Poly) -> bool:
        """Its values on the set are integers, as its coefficients and its variables are."""
        return all(c.denominator == 1 and set(m) <= set(self.integers) for m, c in p.items())

    def follow(self, steps: object, version: int) -> None:
        for step in listed(steps):
            fields(step, *STEPS)
            require(version == 2 or {"terms", "vanishing"} & set(step), "a step needs version 2")
            if "vanishing" in step:
                self.vanish(listed(step["vanishing"]))
            elif "variable" in step:
                self.confine(step["variable"], number(step["lower"]), number(step["upper"]))
            else:
                claimed = self.poly(step["polynomial"])
                if "terms" in step:
                    self.add_up(claimed, step["terms"])
                elif "rounded" in step:
                    self.round(claimed, self.poly(step["rounded"]))
                else:
                    self.split(claimed, step["cases"])
                self.nonnegative.add(key(claimed))

    def add_up(self, claimed: Poly, products: Any) -> None:
        """The claim is a sum of products, each of which is plainly nonnegative or zero."""
        terms = list(scaled(claimed, -1).items())
        for term in products:
            fields(term, "multiplier factors")
            factors, product = (
                [self.poly(factor) for factor in term["factors"]],
                scaled(ONE, number(term["multiplier"])),
            )
            copies = Counter(map(key, factors))
            signed = product.get((), 0) >= 0 and all(copies[key(f)] % 2 == 0 or self.is_nonnegative(f) for f in factors)
            require(signed or any(map(self.is_zero, factors)), "a product is not known to be nonnegative")
            for factor in factors:
                product = self.reduced(times(product, factor))
            terms += product.items()
        rest = self.reduced(total(terms))
        require(all(any(z <= set(m) for z in self.vanishing) for m in rest), "the products do not add up to the claim")

    def round(self, claimed: Poly, known: Poly) -> None:
        """An integer that is less than 1 below something nonnegative is nonnegative."""
        gap = total([*known.items(), *scaled(claimed, -1).items()])
        require(self.is_nonnegative(known), "what is rounded is not known to be nonnegative")
        require(self.is_whole(claimed), "what is rounded need not be an integer")
        require(set(gap) <= {()} and gap.get((), 0) < 1, "the rounding goes too far")

    def split(self, claimed: Poly, cases: Any) -> None:
        """The claim holds where p >= 0 and where q >= 0, and each point of the set is in one of the two cases."""
        p, q = (self.poly(case["assume"]) for case in cases)
        names = list({name for monomial in [*p, *q] for name in monomial})
        if not (self.is_whole(p) and total([*p.items(), *q.items()]) == scaled(ONE, -1)):
            require(len(names) == 1 and names[0] in self.values, "the cases do not cover the set")
            covered = (max(univariate(p, v), univariate(q, v)) >= 0 for v in self.values[names[0]])
            require(all(covered), "the cases do not cover the set")
        for case, assumed in zip(cases, (p, q)):
            fields(case, "assume steps")
            inner = copy(self)  # all that a step can change is copied, so what a case learns stays within it
            inner.nonnegative = self.nonnegative | {key(assumed)}
            inner.values, inner.vanishing = dict(self.values), list(self.vanishing)
            inner.follow(case["steps"], 2)
            require(inner.is_nonnegative(claimed), "a case does not prove the claim")

    def confine(self, name: str, lower: Fraction, upper: Fraction) -> None:
        """An integer variable with proved bounds has finitely many values."""
        require(name in self.integers and upper - lower < MOST_VALUES, "a range is not of a few integers")
        require(all(map(self.is_nonnegative, [bound(name, 1, lower), bound(name, -1, upper)])), "a range is not proved")
        self.values[name] = list(map(Fraction, range(ceil(lower), floor(upper) + 1)))

    def vanish(self, names: list[str]) -> None:
        """Binary variables that cannot all be 1, as some linear row in binary variables shows."""
        binary = {name for name, values in self.values.items() if values == [0, 1]}
        require(set(names) <= binary, "a vanishing product is not of binary variables")
        rows = (dict(row) for row in self.nonnegative if all(len(m) <= 1 and binary.issuperset(m) for m, _ in row))
        best = (sum(c for m, c in row.items() if c > 0 or set(m) <= set(names)) for row in rows)
        require(any(value < 0 for value in best), "a product is not known to vanish")
        self.vanishing.append(set(names))

    def member(self, data: list[object]) -> list[Fraction]:
        point = self.vector(data)
        value = dict(zip(self.names, point))
        if self.generators is not None:  # a listed point, or one plus a positive multiple of a listed ray
            steps = [
                {(j,): x - g[j] for j, x in enumerate(point, 1) if x != g[j]} for g in self.generators if g[0] == 1
            ]
            rays = [{(j,): r for j, r in enumerate(g) if r} for g in self.generators if g[0] == 0]
            require(set(map(key, steps)) & set(map(key, [{}, *rays])), "a point is not in the set")  # type: ignore[arg-type]
        legal = all(value[n] in v for n, v in self.values.items()) and all(value[n] % 1 == 0 for n in self.integers)
        require(legal and all(self.at(row, point) >= 0 for row in self.rows), "a point is not feasible")
        return point

    def facet(self, slack: Poly, data: dict[str, Any]) -> int:
        fields(data, "tight loose equations")
        equations, tight = [self.poly(e) for e in data["equations"]], [self.member(point) for point in data["tight"]]
        require(all(map(self.is_zero, equations)), "an equation is not proved")
        dimension = len(self.names) - rank([self.coefficients(equation) for equation in equations])
        require(all(self.at(slack, point) == 0 for point in tight), "a point is not tight")
        require(0 < dimension == rank([[Fraction(1), *p] for p in tight]), "the tight points do not span a facet")
        require(self.at(slack, self.member(data["loose"])) > 0, "the inequality is not shown to be strict anywhere")
        return dimension


def _claims(data: dict[str, Any]) -> list[str]:
    require(data["format"] == "polyrlt-certificate", "this is not a polyrlt certificate")
    require(data["version"] in (1, 2), f"this checker reads versions 1 and 2, not {str(data['version'])[:20]}")
    known = {"format", "version", "model", "inequality", "counterexample", "steps", "facet", "outside"}
    require(set(data) <= known, "the certificate holds a claim that this checker does not know")
    checker = Checker(data["model"])
    sides = checker.sides(data["inequality"])
    for side in sides:
        checker.coefficients(side)
    if "counterexample" in data:
        require(not {"steps", "facet", "outside"} & set(data), "the certificate contradicts itself")
        point = checker.member(data["counterexample"])
        require(any(checker.at(side, point) < 0 for side in sides), "the counterexample satisfies the inequality")
        return ["it is violated by a feasible point"]
    checker.follow(data["steps"], data["version"])
    require(all(map(checker.is_nonnegative, sides)), "the steps do not prove the inequality")
    claims = ["it is valid"]
    if "facet" in data:
        claims.append(f"it defines a facet of the hull, which has dimension {checker.facet(sides[0], data['facet'])}")
    if "outside" in data:
        point = checker.vector(data["outside"])
        require(any(checker.at(side, point) < 0 for side in sides), "the point outside satisfies the inequality")
        claims.append(f"it cuts off the point ({', '.join(data['outside'])})")
    return claims


def check(data: Any) -> list[str]:
    """What the certificate proves about its inequality; raises Rejected unless it proves all that it claims."""
    try:
        return _claims(data)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, RecursionError) as error:
        raise Rejected(f"the certificate is malformed ({type(error).__name__}: {str(error)[:60]})") from None


def unambiguous(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """A JSON object; of two equal keys a reader might heed the first, and the checker the second."""
    require(len(dict(pairs)) == len(pairs), "a key is given twice")
    return dict(pairs)


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8-sig") as file:
        try:
            print("accepted:", "; ".join(check(json.load(file, object_pairs_hook=unambiguous))))
        except Rejected as reason:
            sys.exit(f"rejected: {reason}")
