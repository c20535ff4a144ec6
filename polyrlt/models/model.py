"""The model that the user writes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import cached_property
from itertools import groupby
from numbers import Real
from typing import Any, ClassVar

from polyrlt.algebra.indexed import Family, index_set
from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, counted, latex_lines, latex_name, shortened
from polyrlt.algebra.parse import as_constraint, as_names
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, unknown, whole_number
from polyrlt.base.options import checked
from polyrlt.base.pace import paced, timed
from polyrlt.models import feasible
from polyrlt.models.domain import BINARY, Domain
from polyrlt.models.formulation import Formulation, Row
from polyrlt.models.fractional_powers import approximated
from polyrlt.polyhedra.lists import Generators
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.choices import conditional_logic, from_arguments, partial, special_structure
from polyrlt.rlt.choices.levels import Level, factor_variables
from polyrlt.rlt.hierarchy import Hierarchy
from polyrlt.rlt.products import Size
from polyrlt.rlt.relaxation import Relaxation


@timed
class Model(Typeset):
    """Variables, polynomial constraints and an objective.

    >>> m = Model()
    >>> x, y = m.binary("x"), m.continuous("y", lower=0)
    >>> m.add(x + y <= 2, "-x + y <= 1", 2 * x - 2 * y <= 1)
    >>> m.hull().facets
    x >= 0
    x <= 1
    y <= 1
    x - 2 y <= 0
    """

    # Methods from higher layers; polyrlt.facade attaches them.
    binary_form: ClassVar[Callable[..., Any]]
    quadrify: ClassVar[Callable[..., Any]]
    envelope: ClassVar[Callable[..., Any]]
    linearize: ClassVar[Callable[..., Any]]
    penalty: ClassVar[Callable[..., Any]]
    persistency: ClassVar[Callable[..., Any]]
    symmetry: ClassVar[Callable[..., Any]]
    compare: ClassVar[Callable[..., Any]]
    facet_cone: ClassVar[Callable[..., Any]]
    certify: ClassVar[Callable[..., Any]]
    separate: ClassVar[Callable[..., Any]]
    solve: ClassVar[Callable[..., Any]]
    from_matrices: ClassVar[Callable[..., Any]]
    from_sympy: ClassVar[Callable[..., Any]]
    bound: ClassVar[Callable[..., Any]]
    check: ClassVar[Callable[..., Any]]
    plot: ClassVar[Callable[..., Any]]

    families: Sequence[Any] = ()  # known families of inequalities; they label the classes of the hull

    def __init_subclass__(cls) -> None:
        timed(cls)

    def __init__(self, name: str = "") -> None:
        if not isinstance(name, str):
            raise InputError(
                f"Model(name) makes an empty model, and its name must be text, unlike this {type(name).__name__}"
            )
        self.name = name
        self._owner = int.from_bytes(os.urandom(8))
        self._domains: dict[str, Domain] = {}
        self._families: dict[str, Family] = {}
        self._rows: list[Row] = []
        self._objective, self._sense = Polynomial(), "minimize"

    @cached_property
    def _formulation(self) -> Formulation:
        return Formulation(dict(self._domains), tuple(self._rows), self._objective, self._sense, self._owner)

    @staticmethod
    def _of(formulation: Formulation, name: str = "") -> Model:
        return Model(name)._as(formulation)

    def _as(self, formulation: Formulation) -> Model:
        """A model of the same class and data, with other bounds or rows."""
        model = self.copy()
        model._changed()
        model._owner = formulation.owner or model._owner
        model._domains, model._rows = dict(formulation.domains), list(formulation.rows)
        model._objective, model._sense = formulation.objective, formulation.sense
        return model

    def _changed(self) -> None:
        vars(self).pop("_formulation", None)

    @property
    def _reader(self) -> Formulation:
        """Reads input in this model's variables, without the cost of a snapshot."""
        return Formulation(self._domains, (), owner=self._owner)

    def copy(self) -> Model:
        """A model that can be changed separately, and accepts the same variables."""
        twin = copy(self)
        twin._domains, twin._families, twin._rows = dict(self._domains), dict(self._families), list(self._rows)
        return twin

    def _declare(self, name: str, axes: tuple[Any, ...], domain: Callable[[int, int], Domain]) -> Any:
        made: Any = Variable(name, self._owner)
        if axes:
            if len(axes) == 2 and all(isinstance(axis, Real) for axis in axes) and not axes[0] >= 1:
                raise InputError(f"the numbers after {name!r} count its indices; give bounds as lower=..., upper=...")
            made = Family(name, index_set(axes), self._owner)
        members = [variable.name for variable in made] if axes else [name]
        new = {member: domain(k, len(members)) for k, member in enumerate(paced(members))}
        if len(new) < len(members):
            as_names(members)
        for member in [name] if name in self._families else paced(new):
            if member in self._domains or member in self._families:
                raise InputError(f"the model already has a variable {member}")
            if new[member].is_empty:
                raise InputError(f"{member} has no value between its lower and its upper bound")
        self._domains |= new
        if axes:
            self._families[name] = made
        self._changed()
        return made

    def binary(self, name: str, *indices: Any) -> Any:
        """One 0-1 variable, or a family: `binary("x", 3)`, `binary("x", 3, 3)`, `binary("x", edges)`."""
        return self._declare(name, indices, lambda k, count: BINARY)

    def continuous(self, name: str, *indices: Any, lower: Any = None, upper: Any = None) -> Any:
        """Like `binary`; free unless bounded. A bound is one number, or one for each variable."""
        return self._declare(name, indices, _ranges(lower, upper, integer=False))

    def integer(self, name: str, *indices: Any, lower: Any = None, upper: Any = None) -> Any:
        """Like `continuous`, for whole numbers."""
        return self._declare(name, indices, _ranges(lower, upper, integer=True))

    def discrete(self, name: str, *indices: Any, values: Iterable[Any]) -> Any:
        """Like `binary`, for any finite set of rational values."""
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"expected a list of values, not {excerpt(values)}")
        domain = Domain.of_values(values)
        return self._declare(name, indices, lambda k, count: domain)

    def add(self, *constraints: Any, name: str | None = None) -> None:
        """Add constraints: comparisons, text such as "0 <= 2 x1 - x2 <= 1", or lists of these."""
        read = [c for item in constraints for c in self._reader.read_constraints(item)]
        for k, constraint in enumerate(read, 1):
            label = f"c{len(self._rows) + 1}" if name is None else name if len(read) == 1 else f"{name}_{k}"
            self._rows.append(Row(label, constraint))
        self._changed()

    def minimize(self, objective: Any) -> None:
        self._objective, self._sense = self._reader.read_polynomial(objective), "minimize"
        self._changed()

    def maximize(self, objective: Any) -> None:
        self._objective, self._sense = self._reader.read_polynomial(objective), "maximize"
        self._changed()

    def __getitem__(self, name: str) -> Any:
        """The variable or the family of that name."""
        if name in self._families:
            return self._families[name]
        if name not in self._domains:
            raise unknown("variable", name, [*self._families, *self._domains])
        return Variable(name, self._owner)

    __iter__ = None

    def __eq__(self, other: object) -> bool:
        """The same variables, constraints and objective."""
        if not isinstance(other, Model):
            return NotImplemented
        mine, theirs = (
            (list(m._domains.items()), list(m.constraints), m._objective.terms, m._sense) for m in (self, other)
        )
        return mine == theirs

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self._domains)

    @property
    def domains(self) -> dict[str, Domain]:
        return dict(self._domains)

    @property
    def constraints(self) -> Items[Constraint]:
        return Items([row.constraint for row in self._rows])

    @property
    def objective(self) -> Polynomial:
        return self._objective

    @property
    def sense(self) -> str:
        """Either "minimize" or "maximize"."""
        return self._sense

    def rlt(
        self,
        level: int | None = None,
        *,
        degree: int | None = None,
        factors: Any = "bounds",
        over: Any = None,
        sparse: bool | None = None,
        logic: bool | str = False,
        max_rows: int | None = None,
    ) -> Relaxation:
        """The RLT relaxation of a level, by default 1; beyond the top level n, that is the one returned.

        degree: instead of a level, chapter 7's products of this degree. Rows and equations are multiplied
            only with factors="all".
        factors: "bounds"; "all" to multiply by the linear rows too; the constraints of a set S for
            special-structure RLT; or "structure" for the S that `structure()` detects.
        logic: strengthen each row under its factor, by that row alone (True) or by the whole "model".
        over: the variables that make factors; a single one gives lift-and-project.
        sparse: whether to drop the monomials that rows force to zero. By default, equations do so.
        max_rows: refuse to build more products than this.
        """
        if degree is not None:
            if level is not None or over is not None or sparse or logic:
                raise InputError("degree goes with factors and max_rows only, and not with a level")
            return from_arguments.of_degree(self._formulation, degree, factors, max_rows)
        return from_arguments.rlt(
            self._formulation, 1 if level is None else level, factors, over, sparse, max_rows, logic
        )

    def rlt_size(
        self, level: int | None = None, *, degree: int | None = None, factors: Any = "bounds", over: Any = None
    ) -> Size:
        """How large `rlt` with these arguments would be; nothing is built."""
        return self.rlt(level, degree=degree, factors=factors, over=over, max_rows=10**1000).size

    def structure(self) -> Items[Constraint]:
        """A set S for special-structure RLT: GUB rows grown to cliques, variable bounds, hulls of sparse rows."""
        return Items(special_structure.detected(self._formulation))

    def convexify(self, *blocks: Any) -> Relaxation:
        """Convexify block by block, with no projection in between. A block is variables, or a set S on them."""
        return from_arguments.by_blocks(self._formulation, blocks)

    def strengthen(self, factor: Any, row: Any, *, logic: bool | str = "model") -> Items[Constraint]:
        """What a row becomes wherever a factor, or a tuple of factors, is positive (section 3.4).

        Each result may be multiplied by the factor. They are fixed variables and the row with reduced
        coefficients and a raised right side; or 0 = 1 if the factor is never positive.

        >>> m = Model()
        >>> x = m.binary("x", 3)
        >>> m.add(row := 2 * x[1] + 3 * x[2] + 3 * x[3] >= 4)
        >>> m.strengthen(x[3], row)
        x1 + x2 >= 1
        """
        valid = partial.ValidRows(self._formulation)
        conditions = conditional_logic.Conditions(self._formulation, logic)
        return Items(conditions.strengthened(valid.product(factor), valid.row(as_constraint(valid.constraints(row)))))

    def partial_rlt(self, products: Iterable[Any], *, with_rows: bool = True, name: str = "partial RLT") -> Relaxation:
        """The relaxation by chosen products, each a tuple of constraints or of expressions that are >= 0.

        Each must be valid for the model, except what multiplies an equation. The model's own rows and
        bounds come along unless `with_rows` is false.

        >>> m = Model()
        >>> x = m.binary("x", 2)
        >>> m.add(row := 2 * x[1] + 2 * x[2] <= 3)
        >>> m.partial_rlt([(x[1], row), (1 - x[1], row)], with_rows=False).rows
        x1 - 2 w1_2 >= 0    from x1 (3 - 2 x1 - 2 x2)
        3 x1 + 2 x2 - 2 w1_2 <= 3    from (1 - x1) (3 - 2 x1 - 2 x2)
        """
        return partial.partial_rlt(self._formulation, products, with_rows, name)

    def hierarchy(
        self,
        levels: Iterable[int] | int | None = None,
        *,
        keep: Any = None,
        factors: Any = "bounds",
        over: Any = None,
    ) -> Hierarchy:
        """The projections of some levels, or of all up to one. By default 0 to n, or to 2 if there is no n."""
        formulation = approximated(self._formulation).with_finite_integers
        if levels is None:
            names = factor_variables(formulation) if over is None else as_names(over, formulation.domains)
            top = Level(formulation, 0, names).top
            levels = range(3 if isinstance(top, float) else top + 1)
        elif not isinstance(levels, Iterable):
            levels = range(whole_number(levels, "the highest level") + 1)
        return Hierarchy(formulation, {d: self.rlt(d, factors=factors, over=over) for d in levels}, keep)

    def points(self) -> Generators:
        """The feasible points; with continuous variables, the vertices of each slice."""
        formulation = self._formulation
        for name, domain in formulation.with_finite_integers.domains.items():
            if domain.is_discrete and not domain.is_bounded:
                raise InputError(f"the points cannot be listed, because the integer variable {name} is unbounded")
        return Generators(formulation.space, feasible.generators(formulation).points)

    def hull(self, *, engine: str | None = None) -> Polyhedron:
        """The closed convex hull of the feasible set."""
        formulation = self._formulation
        hull = Polyhedron._of(formulation.space, feasible.hull(formulation, engine and checked("engine", engine)))
        hull._model = self.copy()
        hull._families = {family.name: family for family in self.families} or {
            "bound": lambda: [row.constraint for row in formulation.bounds()],
            "model row": lambda: [row.constraint for row in formulation.rows],
        }
        return hull

    def _declarations(self) -> list[tuple[list[str], Domain]]:
        return [(list(names), domain) for domain, names in groupby(self._domains, self._domains.__getitem__)]

    def __repr__(self) -> str:
        counts = f"{counted(len(self._domains), 'variable')} and {counted(len(self._rows), 'constraint')}"
        lines = [f"Model {self.name} with {counts}" if self.name else f"Model with {counts}"]
        if self._objective.terms:
            lines.append(f"{self._sense} {excerpt(self._objective, 400)}")
        lines += self.constraints.lines()
        lines += shortened(
            self._declarations(),
            lambda d: f"{', '.join(shortened(d[0], str, '...', 8))} {d[1]}",
            "... ({} more)",
        )
        return "\n  ".join(lines)

    def latex(self) -> str:
        goal = [rf"\{self._sense[:3]}\; {self._objective.latex()}"] if 0 < len(self._objective.terms) < 200 else []
        domains = shortened(
            self._declarations(),
            lambda d: ", ".join(shortened(d[0], latex_name, r"\dots", 8)) + " " + d[1].latex(),
            r"\vdots",
        )
        return latex_lines([*goal, *([self.constraints.latex()] if self._rows else []), *domains])


def _ranges(lower: Any, upper: Any, integer: bool) -> Callable[[int, int], Domain]:
    ends = [list(end) if isinstance(end, Iterable) and not isinstance(end, str) else end for end in (lower, upper)]

    def domain(k: int, count: int) -> Domain:
        for end in (end for end in ends if isinstance(end, list) and len(end) != count):
            raise InputError(f"there are {counted(len(end), 'bound')} for {counted(count, 'variable')}")
        low, high = (end[k] if isinstance(end, list) else end for end in ends)
        return Domain.between(low, high, integer)

    return domain
