"""The words of a theorem: its polytope, its sums and its premises."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import product

from polyrlt.certificates.checker import scaled
from polyrlt.certificates.theorem_checker.algebra import degree, minus, symbol
from polyrlt.certificates.theorem_checker.layout import ConstraintData, RuleData, StatementData, TheoremData
from polyrlt.certificates.theorem_checker.meaning import Meaning
from polyrlt.conjectures.paper.notation import Notation, display, maths, series, text, word
from polyrlt.conjectures.reading.blocks import blocks_in, is_sum, unused


def _strings(data: object) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, list | dict):
        for part in data.values() if isinstance(data, dict) else data:
            yield from _strings(part)


class Polytope:
    """Its definition, and letters for it that no parameter has."""

    def __init__(self, data: TheoremData) -> None:
        self.problem, self.kind = data["problem"], data["problem"]["kind"]
        self.symbols = set(_strings([self.problem["parts"], self.problem["sizes"], self.problem["rules"]]))
        self.n, self.statements = data["statements"][0]["n"], data["statements"]
        taken = self.symbols | set(_strings(self.statements))
        taken -= {rule["symbols"][1] for rule in self.problem["rules"]} - set(_strings(self.statements))
        self.P, self.V, self.u, self.v, self.rest = (
            next((c for c in options if c not in taken), unused(options[0], taken))
            for options in ("PQ", "VN", "up", "vq", "RZWUY")
        )
        self.taken = taken | {self.P, self.V, self.rest}

    def letters(self) -> dict[str, str]:
        """The other nodes get a letter."""
        rests = {name: f"{self.rest}_{{{word(name[5:])}}}" for name in (f"rest_{p}" for p in self.problem["parts"])}
        return {"rest": self.rest, **rests}

    def _coordinates(self) -> str:
        u, v, V, types = self.u, self.v, self.V, self.problem["types"]
        pairs = rf"the pairs ${u}{v}$ of nodes"
        if self.kind == "cuts":
            edge = rf"$w_{{{u}{v}}} = \lvert x_{{{u}}} - x_{{{v}}} \rvert$"
            return rf"points $w$ with {edge} on {pairs}, for some $x \in \{{0,1\}}^{{{V}}}$"
        if self.kind == "partitions":
            together = f"some partition of ${V}$ has ${u}$ and ${v}$ in one class"
            return f"0-1 points $w$ on {pairs} for which {together} just if $w_{{{u}{v}}} = 1$"
        if self.kind == "edges":
            return f"0-1 points $w$ on {pairs}"
        top, parts = max(map(sum, types)), self.problem["parts"]
        if top == 1:
            return rf"points $x \in \{{0,1\}}^{{{V}}}$"
        which = "pairs $I$ of nodes" if top == 2 else f"sets $I$ of 2 to {top} nodes"
        every = {kind for kind in product(range(top + 1), repeat=len(types[0])) if 0 < sum(kind) <= top}
        if set(map(tuple, types)) != every:
            kinds = (series(f"{k} in ${word(p)}$" for p, k in zip(parts, kind) if k) for kind in types if sum(kind) > 1)
            which = f"sets $I$ of nodes that have {', or '.join(kinds)}"
        return (
            rf"points $(x, w)$ with $x \in \{{0,1\}}^{{{V}}}$ and $w_I = \prod_{{{v} \in I}} x_{{{v}}}$ for the {which}"
        )

    def _rule(self, rule: RuleData, first: int) -> Iterator[str]:
        n, rest, *sizes = rule["symbols"]
        named = [*rule["singles"], *rule["sets"]]
        letters = {n: word(self.n), rest: self.rest if named else self.V}
        notation = Notation(
            self.symbols, rule["quotients"], letters | dict(zip(sizes, map(word, self.problem["sizes"])))
        )
        for number, row in enumerate(rule["constraints"], first):
            yield display(notation.constraint(row, turn=False), f"R{number}")
        if named:
            kinds = [f"node ${word(i)}$" for i in rule["singles"]] + [f"set ${word(S)}$" for S in rule["sets"]]
            conditions = maths(notation.relation(notation.read(p)) for p in rule["conditions"])
            others = any(f"|{rest}|" in s or (is_sum(s) and rest in blocks_in(s)) for s in _strings(rule))
            yield (
                f"for every {series(kinds)}{', all disjoint' * (len(named) > 1)}"
                + f" with {conditions}" * bool(conditions)
                + f", where ${self.rest}$ holds the other nodes" * others
                + ("." if rule is self.problem["rules"][-1] else ", and")
            )

    def _sums(self) -> str:
        v, rules = self.v, self.problem["rules"]
        stated = [rules, *(s["inequalities"] for s in self.statements)]
        shapes = {(len(b), len(set(b))) for name in _strings(stated) if is_sum(name) for b in [blocks_in(name)]}
        meanings = [rf"$x(X) = \sum_{{{v} \in X}} x_{{{v}}}$"] * (self.kind in ("items", "cuts"))
        meanings += ["$w(X)$ for the sum of $w$ over the pairs within $X$"] * ((2, 1) in shapes)
        meanings += ["$w(X,Y)$ for its sum over the pairs with one node in $X$ and one in $Y$"] * ((2, 2) in shapes)
        if any(length > 2 for length, _ in shapes):
            meanings.append(
                r"$w(X_1,\dots,X_d)$ for the sum of $w_I$ over the sets $I$ of $d$ nodes that have as many in each set"
                " as that set is listed"
            )
        said = series(meanings).replace("for its sum", "for the sum of $w$" if (2, 1) not in shapes else "for its sum")
        lone = any(b["single"] for s in self.statements for b in s["blocks"]) or any(r["singles"] for r in rules)
        return f"Write {said}{'; a single node stands for its set' * lone}." * bool(meanings)

    def definition(self) -> Iterator[str]:
        problem = self.problem
        parts = f", the disjoint union of {maths(map(word, problem['parts']))}" * bool(problem["parts"])
        plural = "nonnegative integers" if len(problem["sizes"]) > 1 else "a nonnegative integer"
        sizes = f", and let {maths(map(word, problem['sizes']))} be {plural}" * bool(problem["sizes"])
        yield rf"Let ${self.V}$ be a set of ${word(self.n)} \ge {problem['least']}$ nodes{parts}{sizes}."
        yield f"The {text(problem['name'])} polytope ${self.P}$ is the convex hull of the {self._coordinates()}" + (
            ", subject to" if problem["rules"] else "."
        )
        first = 1
        for rule in problem["rules"]:
            yield from self._rule(rule, first)
            first += len(rule["constraints"])
        yield self._sums()


class Claim:
    """One statement of a theorem."""

    def __init__(self, polytope: Polytope, data: StatementData) -> None:
        self.polytope, self.data, self.meaning = polytope, data, Meaning(polytope.problem, data)
        self.notation = Notation(self.meaning.symbols, data["quotients"], polytope.letters())

    @cached_property
    def inequalities(self) -> list[ConstraintData]:
        """An equation is two."""
        found: list[ConstraintData] = []
        for entry in self.data["inequalities"]:
            found += [{**entry, "sense": ">="}, {**entry, "sense": "<="}] if entry["sense"] == "=" else [entry]
        return found

    def _blocks(self) -> Iterator[str]:
        """The last set of each part holds its other nodes."""
        meaning, name, parts = self.meaning, self.notation.name, self.polytope.problem["parts"]
        for index, whole in enumerate(map(word, parts) if parts else [self.polytope.V]):
            sets = [S for S in meaning.part if meaning.part[S] == index and S not in meaning.singles]
            singles = [i for i in meaning.singles if meaning.part[i] == index]
            pieces = [*map(name, sets[:-1]), *(rf"\{{{name(i)}\}}" for i in singles), *map(name, sets[-1:])]
            if len(pieces) > 1:
                yield f"${whole}$ be the disjoint union of {maths(pieces)}"
            elif pieces != [whole]:
                yield f"${pieces[0]} = {whole}$"

    def _assumption(self, entry: ConstraintData) -> str:
        notation = self.notation
        for name, fraction in notation.fractions.items() if entry["sense"] == "=" else ():
            remainder, body = scaled(minus(fraction, symbol(name)), 2), notation.read(entry["body"])
            for left in (minus(remainder, scaled(body, sign)) for sign in (1, -1)):
                if not degree(left) and left.get((), 0) in (0, 1) and all(2 * c % 1 == 0 for c in fraction.values()):
                    return f"${notation.sum(scaled(fraction, 2))}$ is {'odd' if left else 'even'}"
        return f"${notation.constraint(entry)}$"

    def premises(self) -> Iterator[str]:
        data, given = self.data, list(self._blocks())
        if data["integers"]:
            given.append(
                f"{maths(map(word, data['integers']))} be {'integers' if data['integers'][1:] else 'an integer'}"
            )
        renamed = zip([data["n"], *data["sizes"]], [self.polytope.n, *self.polytope.problem["sizes"]])
        given += [f"${word(own)}$ stand for the polytope's ${word(name)}$" for own, name in renamed if own != name]
        if given:
            yield f"Let {', and let '.join(given)}."
        if data["assumptions"]:
            yield f"Suppose that {series(map(self._assumption, data['assumptions']))}."
