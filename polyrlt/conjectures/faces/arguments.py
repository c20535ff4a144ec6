"""From one sample to an argument that holds in a whole region.

The sample only suggests the count vectors and the polynomials. What is claimed of them follows from algebra in the
symbols, and from z3 where a set must be covered.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import prod

from polyrlt.base.errors import InternalError
from polyrlt.conjectures.faces.conditions import Atom, Region, atom, opposite, tidy, within
from polyrlt.conjectures.faces.evidence import Obstruction, Vanishing, Witness
from polyrlt.conjectures.faces.ring import Form, Piece, Vector
from polyrlt.conjectures.faces.slices import Equations, Sample, Slices
from polyrlt.conjectures.faces.solver import Solver, Unknown
from polyrlt.engines.slices import Counts, Type, exponents, independent

MOST_CUTS = 60  # of a region, until a cover holds in it


class Span:
    """The count vectors of some `pieces` at a sample, and a `basis` of them for the monomials with these `powers`."""

    def __init__(self, sample: Sample, pieces: Sequence[Piece], powers: Sequence[Type]) -> None:
        self.sample, self.pieces, self.homes = sample, pieces, sample.homes(pieces)
        self.basis = independent(self.homes, powers)

    def locate(self, k: Counts) -> tuple[Vector, list[Atom]]:
        return self.sample.ring.locate(self.homes[k], self.sample.point(k))


class Arguer:
    """Argues about the type `i`, around a sample."""

    def __init__(self, slices: Slices, solver: Solver, sample: Sample, i: Type) -> None:
        self.slices, self.solver, self.sample, self.i = slices, solver, sample, i
        self.ring, self.at = slices.ring, sample.at
        self.powers = sorted(exponents(slices.setting.types, i), key=sum)
        self.monomials = [prod(map(pow, self.ring.counts, b), start=self.ring.one) for b in self.powers]
        self.allowed = int(not any(i))  # the slack is an equation of the type 0

    def _span(self, pieces: Sequence[Piece]) -> Span:
        return Span(self.sample, self.slices.in_range(pieces, self.i), self.powers)

    @cached_property
    def feasible(self) -> Span:
        return self._span(self.slices.feasible)

    @cached_property
    def inner(self) -> Span:
        return self._span(self.slices.inner)

    @cached_property
    def outer(self) -> Span:
        return self.inner if self.slices.inner == self.slices.outer else self._span(self.slices.outer)

    def _region(self, atoms: Sequence[Atom]) -> Region:
        if not within(atoms, self.at):
            raise InternalError("a region misses its sample")
        return tidy(atoms)

    def _cover(self, pieces: Sequence[Piece], flats: Sequence[Equations]) -> list[Atom]:
        """A region around the sample in which the flats cover the pieces."""
        ring, solver = self.ring, self.solver
        region: list[Atom] = []
        sets, covers = [ring.atoms(*piece) for piece in pieces], [ring.atoms(flat) for flat in flats]
        with solver.assuming(solver.union(sets), ~solver.union(covers)):
            for _ in range(MOST_CUTS):
                if (stray := solver.example()) is None:
                    return region
                piece = next(piece for piece, atoms in zip(pieces, sets) if within(atoms, stray))
                missed = (next(part for part in atoms if not part.holds(stray)) for atoms in covers)
                outside = Piece(piece.equations, (*piece.rows, *(-1 - ring.of(part.form) for part in missed)))
                bad = [part for part in ring.locate(outside, stray, lowest=True)[1] if not part.holds(self.at)]
                if not bad:
                    raise InternalError("a cover fails at its sample")
                cut = min(bad, key=lambda part: (part.modulus, len(part.terms), part.value(self.at)))
                if cut.modulus:
                    region.append(atom(cut.terms, cut.constant - cut.value(self.at), cut.modulus))
                else:
                    region.append(atom(opposite(cut.terms), -cut.constant - 1))
                solver.add(solver.region(region[-1:]))
        raise Unknown

    def _is_zero(self, p: Form, flat: Equations) -> bool:
        return (images := self.ring.solve(flat)) is not None and not p.compose(*images)

    def _narrowed(self, flat: Equations, rows: Sequence[Form], polynomials: Sequence[Form]) -> Equations | None:
        """With equations of the symbols that make the polynomials zero on it. None if they are not so at the sample."""
        ring = self.ring
        while True:
            images = ring.solve(flat) or ()
            if not (parts := [part for p in polynomials for part in ring.coefficients(p.compose(*images)).values()]):
                return flat
            if any(ring.value(part, self.at) for part in parts):
                return None
            factors = (f for part in parts for f, _ in part.factor()[1] if not ring.value(f, self.at))
            factor = min(factors, key=lambda f: (f.total_degree(), len(f)))
            hints = ring.atoms((), (row.compose(*images) for row in rows))
            flat = (*flat, factor if factor.total_degree() == 1 else ring.pin(factor, self.at, hints))

    def _kernel(self, span: Span) -> list[Form]:
        """The polynomials that are zero on a basis of the span, which moves with the layers that it is in."""
        ring = self.ring
        points: dict[Counts, Vector] = {}
        for piece in span.pieces:
            for flat, members in self.sample.layers(piece, max(1, sum(self.powers[-1]))):
                counts = (ring.solve(flat) or ())[: ring.width]
                for k in set(members).intersection(span.basis).difference(points):
                    points[k] = [ring.at(count, [ring.one * d for d in k]) for count in counts]
        return ring.echelon(self.monomials, [points[k] for k in span.basis], self.at, len(points)).kernel

    def _flats(self, piece: Piece, polynomials: Sequence[Form]) -> list[Equations]:
        """Large flats on which the polynomials are zero, and which cover the piece at the sample."""
        if (images := self.ring.solve(piece.equations)) is None:
            return []
        if not (left := [rest for p in polynomials if (rest := p.compose(*images))]):
            return [piece.equations]
        wide = ((*piece.equations, f) for f, _ in left[0].factor()[1] if f.total_degree() == 1)
        flats = [flat for flat in wide if all(self._is_zero(p, flat) for p in left)]
        known = set(self.sample.homes([Piece(flat, piece.rows) for flat in flats]))
        if known.issuperset(self.sample.members(piece)):
            return flats
        for thickness in (max(1, sum(self.powers[-1])), 4, 8):
            layers = [flat for flat, members in self.sample.layers(piece, thickness) if not known.issuperset(members)]
            narrowed = [found for flat in layers if (found := self._narrowed(flat, piece.rows, left)) is not None]
            if len(narrowed) == len(layers):
                for flat in narrowed:  # each equation that is not needed goes
                    for j in reversed(range(len(piece.equations), len(flat))):
                        if all(self._is_zero(p, flat[:j] + flat[j + 1 :]) for p in left):
                            flat = flat[:j] + flat[j + 1 :]
                    flats.append(flat)
                return flats
        raise Unknown

    def _vanishing(
        self, span: Span, polynomials: Sequence[Form], flats: Sequence[Equations] | None = None
    ) -> tuple[Vanishing, list[Atom]]:
        if flats is None:
            flats = [flat for piece in span.pieces for flat in self._flats(piece, polynomials)]
        distinct = list({str(self.ring.solve(flat)): flat for flat in flats}.values())
        if not all(self._is_zero(p, flat) for p in polynomials for flat in distinct):
            raise InternalError("a polynomial is not zero on its flat")
        found = Vanishing(self.ring.polynomials(polynomials), tuple(map(self.ring.polynomials, distinct)))
        return found, self._cover(span.pieces, distinct)

    def obstruction(self) -> Obstruction | None:
        ring, slack = self.ring, self.slices.slack
        if self.allowed and not self.outer.basis:
            equations, atoms = self._vanishing(self.outer, [ring.one], [])
            return Obstruction(self._region(atoms), "never tight", self.i, equations)
        if self.allowed and len(self.inner.homes) == len(self.feasible.homes):
            equations, atoms = self._vanishing(self.feasible, [slack], [p.equations for p in self.inner.pieces])
            return Obstruction(self._region(atoms), "always tight", self.i, equations)
        if len(self.outer.basis) + self.allowed >= len(self.powers):
            return None
        if len(self.outer.basis) + self.allowed >= len(self.feasible.basis):
            return None
        located = [self.feasible.locate(k) for k in self.feasible.basis]
        points, options = [counts for counts, _ in located], []
        for q in self._kernel(self.outer):
            rows = [slack, q] if self.allowed else [q]
            if len((step := ring.echelon(rows, points, self.at, len(rows))).rows) == len(rows):
                curved = sum(f.total_degree() - 1 for p in (step.determinant, q) for f, _ in p.factor()[1])
                options.append(((curved, step.determinant.total_degree(), len(q)), q, step))
        if not options:
            return None
        _, q, step = min(options, key=lambda option: option[0])
        equations, atoms = self._vanishing(self.outer, [q])
        atoms += [part for c in step.columns for part in located[c][1]]
        atoms += ring.nonzero(step.determinant, self.at, atoms)
        counts = tuple(ring.polynomials(points[c]) for _, c in sorted(zip(step.rows, step.columns)))
        determinant = ring.polynomial(step.determinant)
        return Obstruction(self._region(atoms), "second equation", self.i, equations, counts, determinant)

    def _loose(self) -> tuple[Vector, list[Atom]] | None:
        """A feasible count vector that is not tight."""
        ring, slack = self.ring, self.slices.slack
        loose = (k for k in self.feasible.homes if ring.value(slack, self.sample.point(k)))
        if (k := next(loose, None)) is None:
            return None
        counts, atoms = self.feasible.locate(k)
        if k in self.outer.homes:
            return counts, atoms + ring.nonzero(ring.at(slack, counts), self.at, atoms)
        for piece in self.outer.pieces:
            missed = [e for form in piece.equations if ring.value(e := ring.at(form, counts), self.at)]
            atoms += ring.nonzero(min(missed, key=lambda e: e.total_degree()), self.at)
        return counts, atoms

    def witness(self) -> Witness | None:
        ring, rank = self.ring, len(self.inner.basis)
        equations, loose = Vanishing(), None
        atoms: list[Atom] = []
        if self.allowed:
            if not rank or (found := self._loose()) is None:
                return None
            loose, atoms = ring.polynomials(found[0]), found[1]
        if missing := len(self.powers) - self.allowed - rank:
            if missing != len(self.powers) - len(self.feasible.basis):
                return None
            kernel = self._kernel(self.feasible)
            if len(kernel) != missing:
                raise InternalError("a kernel has the wrong dimension")
            equations, region = self._vanishing(self.feasible, kernel)
            atoms += region + ring.independent(kernel, self.at, region)
        located = [self.inner.locate(k) for k in self.inner.basis]
        step = ring.echelon(self.monomials, [counts for counts, _ in located], self.at, rank)
        if len(step.rows) != rank:
            raise InternalError("a witness has lost its rank")
        atoms += [part for _, region in located for part in region]
        atoms += ring.nonzero(step.determinant, self.at, atoms)
        counts = tuple(ring.polynomials(located[c][0]) for c in step.columns)
        powers = tuple(self.powers[r] for r in step.rows)
        return Witness(self._region(atoms), self.i, counts, powers, ring.polynomial(step.determinant), equations, loose)
