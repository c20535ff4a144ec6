"""Checks when a valid inequality defines a facet, by the lemma on dimension that an exported proof states.

A count vector k is in range for the type i if i <= k <= sizes - i, and the monomials of i are the k^b for which i + b
is a type. There is a facet just if some feasible vector is tight and, among the feasible ones in range, the tight ones
give these monomials the same rank as all do, for each i but 0, where it is one less.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count, product
from operator import ge, sub

from ..checker import ONE, Poly, fields, key, listed, number, require, scaled
from .algebra import (
    constant,
    degree,
    determinant,
    factored,
    is_whole,
    minus,
    multiplied,
    polynomial,
    solved,
    substituted,
    symbol,
)
from .integers import Clause, Region, is_impossible, negated, outside, zero
from .layout import AtomData, FacetData, ObstructionData, PolynomialData, SettingData, StageData, WitnessData
from .meaning import Meaning
from .validity import Step, equations_among

Type = tuple[int, ...]
Vector = dict[str, Poly]  # the counts by name


def unrounded(meaning: Meaning, residues: Mapping[str, Sequence[int]]) -> dict[str, Poly]:
    """The nonlinear quotients whose remainders follow from these residues, as polynomials."""
    members = {name: minus(scaled(symbol(name), modulus), -residue) for name, (residue, modulus) in residues.items()}
    found: dict[str, Poly] = {}
    for name, given in meaning.quotients.items():
        on_class = substituted(fraction := substituted(given, meaning.whole), members)
        remainder = constant(on_class.get((), 0) % 1)
        if degree(fraction) > 1 and is_whole(minus(on_class, remainder)):
            found[name] = minus(substituted(fraction, found), remainder)
    require(set(residues) <= set(meaning.numbers) - {meaning.n, *found}, "a residue is of no free symbol")
    return found


class Faces:
    """One setting. `open` collects the facts about integers that could be neither confirmed nor refuted.

    The cut polytope is the Boolean quadric polytope of all nodes but one, which is fixed at 0: a single node, or else
    one of the first block that is not empty.
    """

    def __init__(self, meaning: Meaning, side: Poly, steps: Sequence[Step], facet: FacetData, data: SettingData):
        fields(data, "residues root types witnesses obstructions")
        self.meaning, self.steps, self.facet, self.data, self._fresh = meaning, steps, facet, data, count()
        self.open: list[str] = []
        self.images = meaning.whole | unrounded(meaning, data["residues"])
        self.counts = [f"x({block})" for block in meaning.part]
        self.sizes = [minus(size, int(block == data["root"])) for block, size in meaning.size.items()]
        self.slack = substituted(meaning.slack(side), self.images)
        self.rows = [substituted(fact.slack, self.images) for fact in meaning.rows()]
        self.hints = [self.poly(p, self.counts) for p in listed(facet["factors"])]
        self.domain = [substituted(fact.slack, self.images) for fact in meaning.premises()] + self.sizes
        for name, (residue, modulus) in data["residues"].items():
            self.domain += zero(self._residue(minus(symbol(name), residue), modulus))
        if data["root"] is not None and not meaning.singles:
            self.domain += zero(*self.sizes[: list(meaning.part).index(data["root"])])
        self.types = self._types()

    def _types(self) -> list[Type]:
        """Those of the coordinates; the square of a single node is none, and may be left out."""
        blocks, types = list(self.meaning.part), [tuple(kind) for kind in self.data["types"]]
        every = {tuple(map(some.count, blocks)) for some in [(), *zip(blocks), *self.meaning.sums.values()]}
        real = {i for i in every if all(d < 2 for S, d in zip(blocks, i) if S in self.meaning.singles)}
        lower = {(*i[:j], d - 1, *i[j + 1 :]) for i in types for j, d in enumerate(i) if d}
        require(real | lower <= set(types) <= every, "the types are not those of the coordinates")
        require(len(set(types)) == len(types), "a type is given twice")
        return types

    def poly(self, data: object, more: Sequence[str] = ()) -> Poly:
        return substituted(polynomial(data, {*self.meaning.numbers, *more}), self.images)

    def _residue(self, form: Poly, modulus: int) -> Poly:
        """With an unknown of its own for the quotient."""
        require(type(modulus) is int and modulus > 0 and is_whole(form), "a congruence is malformed")
        return minus(form, scaled(symbol(f"#{next(self._fresh)}"), modulus))

    def region(self, atoms: list[AtomData]) -> list[Poly]:
        rows: list[Poly] = []
        for atom in listed(atoms):
            fields(atom, "form", "form modulus")
            form = self.poly(atom["form"])
            rows += zero(self._residue(form, atom["modulus"])) if "modulus" in atom else [form]
        return rows

    def _confirm(self, claim: str, region: Region, clauses: Iterable[Clause] = (), is_exact: bool = True) -> None:
        if not is_impossible(claim, [*self.domain, *region], clauses, is_exact):
            self.open.append(claim)

    def _cover(self, claim: str, region: Region, regions: Iterable[list[AtomData]]) -> None:
        """Each integer point of the region is in one of the regions."""
        residues: dict[object, Poly] = {}
        clauses = []
        for atoms in regions:
            self.region(atoms)
            forms = []
            for atom in atoms:
                form = self.poly(atom["form"])
                if "modulus" in atom:
                    if (name := (frozenset(form.items()), atom["modulus"])) not in residues:
                        rest = residues[name] = self._residue(form, atom["modulus"])
                        region = [*region, rest, minus(constant(atom["modulus"] - 1), rest)]
                    form = scaled(residues[name], -1)
                forms.append(form)
            clauses.append(outside(forms))
        self._confirm(claim, region, clauses)

    def _box(self, i: Type) -> list[Poly]:
        """The feasible count vectors in range."""
        ends = zip(map(symbol, self.counts), self.sizes, i)
        return [*(minus(p, d) for k, size, d in ends for p in (k, minus(size, k))), *self.rows]

    def _vectors(self, name: str, region: Region, i: Type, data: list[list[PolynomialData]]) -> list[Vector]:
        """They are whole, feasible and in range."""
        vectors = [dict(zip(self.counts, map(self.poly, listed(k)), strict=True)) for k in listed(data)]
        bounds = {key(p): p for k in vectors for row in self._box(i) for p in [substituted(row, k)]}
        self._confirm(f"the counts of {name} are feasible", region, [[[negated(p)] for p in bounds.values()]])
        for p in {frozenset(p.items()): p for k in vectors for p in k.values() if not is_whole(p)}.values():
            rest = minus(p, symbol("#floor"))
            between = negated(scaled(rest, -1)), negated(minus(rest, 1))
            self._confirm(f"the counts of {name} are integers", [*region, *between])
        return vectors

    def _equalities(self, region: Region) -> list[Poly]:
        return equations_among([*self.domain, *region])

    def _nonzero(self, claim: str, region: Region, p: Poly) -> None:
        same = solved(self._equalities(region))
        factors = [substituted(factor, same) for factor in factored(p, self.hints)]
        hints = [substituted(hint, same) for hint in self.hints] if max(map(degree, factors)) > 1 else []
        self._confirm(claim, region, [[zero(part) for factor in factors for part in factored(factor, hints)]])

    def _tight(self) -> list[Clause]:
        """At a tight vector a factor of the slack is zero, and so is one of each term that shows it nonnegative."""
        clauses: list[Clause] = []
        for step in (step for step in self.steps if all(v in ({}, ONE) for v in step.fixed.values())):
            elsewhere = [zero(minus(symbol(name), minus(ONE, v))) for name, v in step.fixed.items()]
            terms = [factored(substituted(self.slack, step.fixed), self.hints)]
            is_sum = "unit" not in step.data and not any(fact.conditions for fact in step.facts)
            for term in (term for term in step.data.get("terms", []) if is_sum and number(term["multiplier"])):
                factors = [*term["factors"], *(p for pair in term["pairs"] for p in pair)]
                terms.append([substituted(step.poly(p), self.images) for p in factors])
            clauses += [[*elsewhere, *map(zero, factors)] for factors in terms]
        return clauses

    def _powers(self, i: Type) -> list[Type]:
        require(i in self.types, "a type is unknown")
        return [tuple(map(sub, t, i)) for t in self.types if all(map(ge, t, i))]

    def _coefficients(self, p: Poly, i: Type) -> dict[Type, Poly]:
        table: dict[Type, Poly] = {}
        for monomial, c in p.items():
            rest = tuple(name for name in monomial if name not in self.counts)
            table.setdefault(tuple(map(monomial.count, self.counts)), {})[rest] = c
        require(set(table) <= set(self._powers(i)), "an equation is not of its type")
        return table

    def _equations(self, name: str, region: Region, data: WitnessData | ObstructionData, tight: bool) -> list[Poly]:
        """They are zero at all feasible count vectors in range, or at all `tight` ones."""
        i = tuple(data["type"])
        equations = [self.poly(p, self.counts) for p in listed(data["equations"])]
        flats = [[self.poly(p, self.counts) for p in listed(flat)] for flat in listed(data["flats"])]
        equalities = self._equalities(region) if flats else []
        for p, same in product(equations, [solved([*flat, *equalities]) for flat in flats]):
            require(not substituted(p, same), f"an equation of {name} is not zero on its flat")
        for p in equations:
            self._coefficients(p, i)
        if equations:
            clauses = [*(outside(zero(*flat)) for flat in flats), *(self._tight() if tight else [])]
            self._confirm(f"the flats of {name} hold its count vectors", [*region, *self._box(i)], clauses)
        return equations

    def witness(self, name: str, data: WitnessData) -> None:
        """The counts bound the rank of the tight vectors from below, and the equations that of all from above."""
        fields(data, *(f"region type counts powers determinant equations flats {more}" for more in ("", "loose")))
        region, i = self.region(data["region"]), tuple(data["type"])
        monomials, powers = self._powers(i), [tuple(b) for b in data["powers"]]
        vectors = self._vectors(name, region, i, data["counts"])
        for p in (substituted(self.slack, k) for k in vectors):
            require(
                not p or not substituted(p, solved(self._equalities(region))), f"a count vector of {name} is not tight"
            )
        require(len(powers) == len(vectors) and set(powers) <= set(monomials), f"{name} has the wrong monomials")
        rows = [[multiplied(p for p, d in zip(k.values(), b) for _ in range(d)) for b in powers] for k in vectors]
        found, stated = determinant(rows), self.poly(data["determinant"])
        require(stated in (found, scaled(found, -1)), f"the determinant of {name} is wrong")
        self._nonzero(f"the determinant of {name} is not zero", region, found)
        tables = [self._coefficients(p, i) for p in self._equations(name, region, data, tight=False)]
        for table in tables:  # each has a monomial that the others lack
            own = [c for b, c in table.items() if sum(b in other for other in tables) == 1]
            clauses = [[zero(factor) for factor in factored(c, self.hints)] for c in own]
            self._confirm(f"the equations of {name} are independent", region, clauses)
        require(len(vectors) + len(tables) + (not any(i)) == len(monomials), f"{name} does not reach the rank")
        require(("loose" in data) == (not any(i)) <= bool(vectors), f"{name} lacks a tight or a loose count vector")
        for k in self._vectors(name, region, i, [data["loose"]]) if "loose" in data else ():
            claim, here = f"the loose vector of {name} is not tight", zero(*(minus(symbol(x), p) for x, p in k.items()))
            factors = factored(substituted(self.slack, k), self.hints)
            self._confirm(claim, [*region, *here], [list(map(zero, factors)), *self._tight()])

    def obstruction(self, name: str, data: ObstructionData) -> None:
        fields(data, "region reason type counts equations flats")
        region, i, reason = self.region(data["region"]), tuple(data["type"]), data["reason"]
        equations = self._equations(name, region, data, tight=reason != "always tight")
        if reason != "second equation":
            wanted = {"never tight": ONE, "always tight": self.slack}[reason]
            require(equations == [wanted] and not any(i) and not data["counts"], f"{name} does not fit its reason")
            return
        vectors, rows = self._vectors(name, region, i, data["counts"]), [self.slack] * (not any(i)) + equations
        require(len(equations) == 1 and len(vectors) == len(rows), f"{name} has the wrong number of count vectors")
        found = determinant([[substituted(p, k) for p in rows] for k in vectors])
        self._nonzero(f"the equation of {name} is a further one", region, found)

    def _regions(self, stages: list[StageData]) -> list[list[AtomData]]:
        regions, n = [], self.meaning.n
        for stage in listed(stages):
            fields(stage, "least most regions")
            span: list[AtomData] = [{"form": [["1", [n]], [str(-stage["least"]), []]]}]
            span += [] if stage["most"] is None else [{"form": [["-1", [n]], [str(stage["most"]), []]]}]
            regions += [[*span, *listed(atoms)] for atoms in listed(stage["regions"])]
        return regions

    def _witnessed(self, i: Type) -> list[list[AtomData]]:
        return [witness["region"] for witness in self.data["witnesses"] if tuple(witness["type"]) == i]

    def sufficient(self, first: int) -> list[str]:
        """Check that the condition gives a facet, and say what stays open. The witnesses count from `first`."""
        self.open, stages = [], self.facet["facet_if"]
        for k, witness in enumerate(listed(self.data["witnesses"]), first):
            self.witness(f"witness {k}", witness)
        for atoms, i in product([] if stages is None else self._regions(stages), self.types):
            self._cover(f"the witnesses of the type {i} cover the condition", self.region(atoms), self._witnessed(i))
        return self.open

    def necessary(self, first: int) -> list[str]:
        """Check the obstructions, and that they cover all where there is said to be no facet."""
        self.open, stages = [], self.facet["facet_if"]
        for k, obstruction in enumerate(listed(self.data["obstructions"]), first):
            self.obstruction(f"obstruction {k}", obstruction)
        regions = [obstruction["region"] for obstruction in self.data["obstructions"]]
        for atoms in self._regions(self.facet["no_facet_if"]):
            self._cover("the obstructions cover where there is said to be no facet", self.region(atoms), regions)
        if self.facet["converse"]:
            for others in map(self._witnessed, self.types) if stages is None else [self._regions(stages)]:
                self._cover("the obstructions cover all but the condition", [], others + regions)
        return self.open
