"""A relaxation: a set of products, linearized."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from polyrlt.algebra.listing import Listing
from polyrlt.algebra.notation import Typeset, counted, latex_lines, latex_words
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError, unknown
from polyrlt.base.options import checked, settings
from polyrlt.base.pace import timed
from polyrlt.models import feasible
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.polyhedra.projection import METHODS
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import TERMS_PER_ROW, Block, LiftedRow, Lifting, Size, size_of, too_large
from polyrlt.rlt.u_form import UForm
from polyrlt.symmetry.systems import shadow_symmetries


class LiftedRows(Listing[LiftedRow]):
    def __init__(self, lifting: Lifting) -> None:
        self._lifting = lifting

    def __len__(self) -> int:
        return len(self._lifting.products)

    def _item(self, index: int) -> LiftedRow:
        return self._lifting.row(index)


@timed
class Relaxation(Typeset):
    """A polyhedron in the model's variables and their products. `Model.rlt` makes one.

    >>> from polyrlt import Model
    >>> m = Model()
    >>> x = m.binary("x", 2)
    >>> m.add(2 * x[1] + 2 * x[2] <= 3)
    >>> m.rlt(1).rows[0]
    x1 - 2 w1_2 >= 0    from x1 (3 - 2 x1 - 2 x2)
    >>> m.rlt(1).project().facets
    x1 >= 0
    x2 >= 0
    x1 + 2 x2 <= 2
    2 x1 + x2 <= 2
    """

    # Methods from higher layers; polyrlt.facade attaches them.
    certify: ClassVar[Callable[..., Any]]
    separate: ClassVar[Callable[..., Any]]
    dual: ClassVar[Callable[..., Any]]
    to_cvxpy: ClassVar[Callable[..., Any]]
    bound: ClassVar[Callable[..., Any]]
    check: ClassVar[Callable[..., Any]]
    plot: ClassVar[Callable[..., Any]]

    def __init_subclass__(cls) -> None:
        timed(cls)

    def __init__(
        self,
        formulation: Formulation,
        blocks: Sequence[Block] | Callable[[], Sequence[Block]],
        name: str,
        *,
        identities: Identities | None = None,
        level: int | None = None,
        convexified: Sequence[str] | None = None,
        max_rows: int | None = None,
        rounded: bool = False,
        stand_in: Callable[[], Relaxation] | None = None,
    ) -> None:
        """`convexified` names the discrete variables if the products are all of the top level over them.

        `rounded` tells that irrational chords and tangents went into it, rounded outward. `stand_in` makes
        a relaxation with the same projection and bound, which is easier to compute with.
        """
        self.name, self.level, self._rounded = name, level, rounded
        self._formulation, self._given_blocks, self._convexified = formulation, blocks, convexified
        self._stand_in = stand_in
        self._identities = identities or Identities(formulation.domains)
        self._max_rows = settings.max_rows if max_rows is None else checked("max_rows", max_rows)
        if convexified is None:  # the top level can be projected without being built
            self._working._refuse_if_large()

    @cached_property
    def _blocks(self) -> Sequence[Block]:
        return self._given_blocks() if callable(self._given_blocks) else self._given_blocks

    @cached_property
    def _working(self) -> Relaxation:
        return self if self._stand_in is None else self._stand_in()

    def _with(self, blocks: Sequence[Block], name: str) -> Relaxation:
        """With more products."""
        more = [*self._blocks, *blocks]
        return Relaxation(
            self._formulation, more, name, identities=self._identities, max_rows=self._max_rows, rounded=self._rounded
        )

    @cached_property
    def size(self) -> Size:
        """How many products and terms there are at most, counted without building them."""
        return size_of(self._blocks)

    def _refuse_if_large(self) -> None:
        # Where monomials vanish the count can be far too high, and the limit is met while building.
        limit = self._max_rows * (1000 if self._identities.packings else 1)
        if self.size.products > limit or self.size.terms > TERMS_PER_ROW * limit:
            raise too_large(self.name, self.size, self._max_rows)

    @cached_property
    def _lifting(self) -> Lifting:
        self._refuse_if_large()
        return Lifting(self._formulation, self._blocks, self._identities, self._max_rows, self.name)

    @property
    def variables(self) -> tuple[str, ...]:
        """The model's variables, then one for each product."""
        return self._lifting.space.variables

    @property
    def products(self) -> dict[str, Polynomial]:
        """What each new variable stands for."""
        pairs = zip(self.variables, self._lifting.monomials[1:])
        return {name: Polynomial({monomial: 1}) for name, monomial in pairs if len(monomial) > 1}

    @property
    def rows(self) -> LiftedRows:
        """The distinct linearized products; each knows its factors and its origin."""
        return LiftedRows(self._lifting)

    @cached_property
    def lifted(self) -> Polyhedron:
        """The relaxation as a polyhedron in all its variables."""
        lifted = Polyhedron._of(self._lifting.space, Descriptions(self._lifting.system, None))
        lifted._symmetries = shadow_symmetries
        return lifted

    def __eq__(self, other: object) -> bool:
        """The same products under the same names, and the same rows."""
        if not isinstance(other, Relaxation):
            return NotImplemented
        mine, theirs = ((r._lifting.monomials, r.variables, set(r.lifted._constraints())) for r in (self, other))
        return mine == theirs

    def linearize(self, expression: Any) -> Any:
        """[p]_L for a polynomial or a constraint in the model's variables."""
        if isinstance(expression, Constraint):
            return Constraint(self.linearize(expression.body), expression.sense)
        return self._lifting.linearize(self._formulation.read_polynomial(expression))

    def _sliced(self) -> Formulation | None:
        """The set whose hull this relaxation's shadow is by Theorem 2.2, if it is one."""
        formulation, over = self._formulation, self._convexified
        if over is None:
            return None
        for monomial in (m for row in formulation.rows for m in row.slack.terms if len(m) > 1):
            rest = [name for name in monomial if name not in over]
            # An unbounded variable in a product lets an empty slice add rays of its own.
            if len(rest) > 1 or (rest and not formulation.domains[rest[0]].is_bounded):
                return None
        domains = {n: d if n in over else Domain(d.lower, d.upper) for n, d in formulation.domains.items()}
        return replace(formulation, domains=domains)

    def _names(self, given: Any) -> tuple[str, ...]:
        try:
            return as_names(given, self._formulation.domains)
        except InputError:  # only now is it worth building the products
            return as_names(given, self._lifting.space.columns)

    def project(self, keep: Any = None, *, method: str = "auto", engine: str | None = None) -> Polyhedron:
        """The shadow on the model's variables, or on `keep`, which may also name new ones.

        The methods are those of `Polyhedron.project`, and "slices": the U form, for the top level.
        """
        if method not in (*METHODS, "slices"):
            raise unknown("projection method", method, (*METHODS, "slices"))
        space = self._formulation.space
        names = space.variables if keep is None else self._names(keep)
        sliced = self._sliced() if method in ("auto", "slices") and set(names) <= set(space.variables) else None
        if sliced is not None:
            whole = Polyhedron._of(space, feasible.hull(sliced, engine))
            return whole if names == space.variables else whole.project(names)
        if method == "slices":
            raise InputError(
                'the method "slices" needs the top level, the model\'s own variables, and bounds on the '
                "continuous variables in products"
            )
        source = self._working if method in ("auto", "lp") and set(names) <= set(space.variables) else self
        return source.lifted.project(names, method=method, engine=engine)

    def u_form(self) -> UForm:
        """The top level in the variables U of Lemma 2.2."""
        formulation, over = self._formulation, self._convexified
        if over is None or not all(formulation.domains[name].is_binary for name in over):
            raise InputError(f"the U form is that of the top level over binary variables, not of {self.name}")
        if any(sum(name not in over for name in m) > 1 for row in formulation.rows for m in row.slack.terms):
            raise InputError("the U form needs rows that are linear in the variables outside the factors")
        return UForm(formulation, over, self._lifting)

    def _headline(self) -> str:
        if "_lifting" not in vars(self) and self.size.terms > 500_000:
            return f"{self.name}: {self.size}, not built yet"
        return f"{self.name}: {counted(len(self.rows), 'row')} in {counted(len(self.variables), 'variable')}"

    def __repr__(self) -> str:
        headline = self._headline()
        return "\n  ".join([headline, *(self.rows.lines() if "_lifting" in vars(self) else [])])

    def latex(self) -> str:
        headline = rf"\text{{{latex_words(self._headline())}}}"
        return latex_lines([headline, *([rf"\quad {self.rows.latex()}"] if "_lifting" in vars(self) else [])])
