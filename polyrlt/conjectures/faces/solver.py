"""Questions about regions, answered by z3."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

import z3

from polyrlt.algebra.polynomial import Variable
from polyrlt.conjectures.faces.conditions import Atom
from polyrlt.conjectures.integers import Integers

Claim: TypeAlias = z3.BoolRef


class Unknown(Exception):
    """z3 gave no answer."""


class Solver:
    """About integers with these `names`, which meet the atoms of the `domain`."""

    def __init__(self, names: Sequence[str], domain: Iterable[Atom]) -> None:
        self._integers = Integers()
        self._context, self._solver = self._integers.context, self._integers.solver
        self._unknowns = {name: z3.simplify(self._integers.term(Variable(name))) for name in names}
        self._atoms: dict[Atom, Claim] = {}
        self._regions: dict[tuple[Atom, ...], Claim] = {}
        self.add(self.region(domain))

    def _atom(self, part: Atom) -> Claim:
        if part not in self._atoms:
            total = self._integers.term(part.form)
            self._atoms[part] = total % part.modulus == 0 if part.modulus else total >= 0
        return self._atoms[part]

    def region(self, atoms: Iterable[Atom]) -> Claim:
        if (key := tuple(atoms)) not in self._regions:
            self._regions[key] = self.every(map(self._atom, key))
        return self._regions[key]

    def union(self, regions: Iterable[Iterable[Atom]]) -> Claim:
        return self.some(map(self.region, regions))

    def every(self, claims: Iterable[Claim]) -> Claim:
        return self._joined(z3.Z3_mk_and, list(claims))

    def some(self, claims: Iterable[Claim]) -> Claim:
        return self._joined(z3.Z3_mk_or, list(claims))

    def _joined(self, join: Callable[..., z3.Ast], claims: Sequence[Claim]) -> Claim:
        """z3.And and z3.Or would spend more time on the sorts of their arguments than z3 on the answer."""
        handles = (z3.Ast * len(claims))(*(claim.as_ast() for claim in claims))
        return z3.BoolRef(join(self._context.ref(), len(claims), handles), self._context)

    def add(self, claim: Claim) -> None:
        self._solver.add(claim)

    @contextmanager
    def assuming(self, *claims: Claim) -> Iterator[None]:
        """What is added meanwhile is forgotten too."""
        self._solver.push()
        try:
            self._solver.add(*claims)
            yield
        finally:
            self._solver.pop()

    def _check(self) -> bool:
        if (answer := self._integers.is_possible()) is None:
            raise Unknown
        return answer

    def possible(self, *claims: Claim) -> bool:
        with self.assuming(*claims):
            return self._check()

    def example(self, *claims: Claim) -> dict[str, int] | None:
        """Integers that meet the claims; None if z3 shows that there are none."""
        with self.assuming(*claims):
            if not self._check():
                return None
            model = self._solver.model()
            return {name: model.eval(x, model_completion=True).as_long() for name, x in self._unknowns.items()}
