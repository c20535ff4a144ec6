"""A level of the RLT hierarchy that is only to be optimised over, and so may be built under its symmetries."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from polyrlt.algebra.polynomial import Variable
from polyrlt.base.errors import LimitError
from polyrlt.base.options import settings
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import shortest
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model
from polyrlt.polyhedra.oracle import Lowest
from polyrlt.rlt.choices.from_arguments import RltOptions, rlt
from polyrlt.rlt.choices.levels import Level, factor_variables
from polyrlt.rlt.folding import folded
from polyrlt.rlt.product_set import ProductSet
from polyrlt.rlt.products import ADVICE
from polyrlt.rlt.relaxation import Relaxation, products_of

UNLIMITED = 10**1000
BOUND_TERMS = 50_000  # a smaller level is built in full, and gives a vertex
RANK_TERMS = 5_000  # exact pivots make symmetry pay sooner


def _smallest(
    plain: Callable[[], Relaxation], unlimited: Callable[[], Relaxation], limit: int, small: int
) -> Relaxation:
    """The plain relaxation, with its orbits standing in where that pays. If it is refused, those of `unlimited`."""
    refusal = None
    try:
        products_of(relaxation := plain()).working.refuse_if_large()
    except LimitError as error:
        refusal, relaxation = error, unlimited()
    own, orbits = products_of(relaxation), None
    try:
        if own.working.size.terms > small:
            orbits = folded(replace(own.working, max_rows=limit))
    except LimitError as error:
        refusal = refusal and error
    if orbits is not None:
        own.working = orbits
    elif refusal:
        raise refusal
    return relaxation


def for_bound(model: Model, level: int | None, options: RltOptions) -> Relaxation:
    """`model.rlt(level, **options)`, fit for nothing but its bound."""
    plain, factors = partial(model.rlt, level, **options), options.get("factors", "bounds")
    if options.get("logic", False) is not False or not isinstance(factors, str) or factors not in ("bounds", "all"):
        return plain()  # these products are found by listing them
    is_open = options.get("sparse") is None and options.get("degree") is None
    unlimited = partial(plain, max_rows=UNLIMITED, sparse=is_open or options.get("sparse"))
    return _smallest(plain, unlimited, options.get("max_rows") or settings.max_rows, BOUND_TERMS)


def _column(products: ProductSet, name: str) -> int:
    (monomial,) = products.identities.reduce(Variable(name)).terms
    return products.lifting.column[monomial]


def lowest(formulation: Formulation, level: int) -> Lowest | None:
    """The exact minimum of a linear objective. Its point and its ray are invariant where symmetry was used."""
    plain = partial(rlt, formulation, level, sparse=True)
    try:
        relaxation = _smallest(plain, partial(plain, max_rows=UNLIMITED), settings.max_rows, RANK_TERMS)
        lifting = (products := products_of(relaxation).working).lifting
    except LimitError as error:  # without its advice on arguments that `rank` does not have
        raise LimitError(str(error).replace(ADVICE, "Raise it with options(max_rows=...) or --max-rows")) from None
    program = LinearProgram(lifting.system)
    program.proposer.sharpen()
    found = program.minimize(lifting.space.row(lifting.linearize(products.formulation.objective)))
    if found.point is None:
        return None
    columns = [0, *(_column(products, name) for name in formulation.domains)]
    return Lowest(*(shortest(vector[columns]) for vector in (found.point, found.ray) if vector is not None))


def top(formulation: Formulation) -> tuple[int, bool] | None:
    """Level n is the hull if the variables outside the factors are continuous, and enter linearly (Theorem 2.2)."""
    bounded = formulation.with_finite_integers
    scheme = Level(bounded, 0, factor_variables(bounded))
    if scheme.unlimited:
        return None
    outside = {name: domain for name, domain in bounded.domains.items() if name not in scheme.over}
    rests = [[outside[name] for name in m if name in outside] for m in bounded.monomials if len(m) > 1]
    is_linear = all(len(rest) <= 1 and all(domain.is_bounded for domain in rest) for rest in rests)
    is_hull = is_linear and all(domain.count <= 1 or not domain.is_discrete for domain in outside.values())
    return max(int(scheme.top), int(bool(bounded.declared))), is_hull  # derived bounds enter at level 1
