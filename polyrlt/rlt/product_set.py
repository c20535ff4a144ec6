"""A relaxation as the layers see it: the products that were chosen, and their linearization once it is needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from polyrlt.algebra.parse import Variables, as_names
from polyrlt.base.errors import InputError
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import TERMS_PER_ROW, Block, Lifting, Size, size_of, too_large
from polyrlt.symmetry.systems import shadow_symmetries

Blocks = Sequence[Block] | Callable[[], Sequence[Block]]


@dataclass(eq=False)
class ProductSet:
    formulation: Formulation
    given: Blocks
    name: str
    identities: Identities
    max_rows: int
    convexified: Sequence[str] | None  # the discrete variables, if the products are all of the top level over them
    rounded: bool  # whether irrational chords and tangents went into it, rounded outward
    stand_in: Callable[[], ProductSet] | None

    @cached_property
    def blocks(self) -> Sequence[Block]:
        return self.given() if callable(self.given) else self.given

    @cached_property
    def working(self) -> ProductSet:
        """Products with the same projection and bound, which may be easier to compute with."""
        return self if self.stand_in is None else self.stand_in()

    @cached_property
    def size(self) -> Size:
        return size_of(self.blocks)

    @property
    def allowed(self) -> int:
        """Where monomials vanish the count can be far too high, and the limit is met while building."""
        return self.max_rows * (1000 if self.identities.packings else 1)

    def refuse_if_large(self) -> None:
        if self.size.products > self.allowed or self.size.terms > TERMS_PER_ROW * self.allowed:
            raise too_large(self.name, self.size, self.max_rows)

    @cached_property
    def lifting(self) -> Lifting:
        self.refuse_if_large()
        return Lifting(self.formulation, self.blocks, self.identities, self.max_rows, self.name)

    @property
    def is_built(self) -> bool:
        return "lifting" in vars(self)

    @cached_property
    def lifted(self) -> Polyhedron:
        lifted = polyhedron_of(self.lifting.space, Descriptions(self.lifting.system, None))
        core_of(lifted).symmetries = shadow_symmetries
        return lifted

    def sliced(self) -> Formulation | None:
        """The set whose hull the shadow of these products is by Theorem 2.2, if it is one."""
        formulation, over = self.formulation, self.convexified
        if over is None:
            return None
        for monomial in (m for row in formulation.rows for m in row.slack.terms if len(m) > 1):
            rest = [name for name in monomial if name not in over]
            # An unbounded variable in a product lets an empty slice add rays of its own.
            if len(rest) > 1 or (rest and not formulation.domains[rest[0]].is_bounded):
                return None
        domains = {n: d if n in over else Domain(d.lower, d.upper) for n, d in formulation.domains.items()}
        return replace(formulation, domains=domains)

    def names(self, given: Variables) -> tuple[str, ...]:
        """The model's variables or new ones."""
        try:
            return as_names(given, self.formulation.domains)
        except InputError:  # only now is it worth building the products
            return as_names(given, self.lifting.space.columns)
