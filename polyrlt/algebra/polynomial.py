"""Sparse polynomials with rational coefficients, and the constraints that comparing them makes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from math import prod
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NoReturn, Protocol, TypeVar

from polyrlt.algebra.notation import Typeset, latex_number, latex_sum, text_sum
from polyrlt.algebra.numbers import Number, Rational, Symbolic, coprime, is_number, is_sympy, rational, simplest
from polyrlt.algebra.roots import root_name
from polyrlt.base.errors import InputError, LimitError, excerpt, whole_number
from polyrlt.base.pace import paced, spend, timed

if TYPE_CHECKING:
    import sympy

Monomial = tuple[str, ...]  # sorted names, repeated for powers
Terms = dict[Monomial, Rational]
Relation = Literal["<=", ">=", "="]
Sense = Literal["minimize", "maximize"]

MAX_DEGREE = 200
MAX_EXPANSION = 2_000_000  # pairs of terms in one product
FEW = 16  # so few terms are added without a thought for the time limit
CHAINED = (
    "a constraint has no truth value, so Python cannot chain comparisons such as 0 <= x <= 1; "
    'give the two sides separately, or as the text "0 <= x <= 1"'
)


class Datum(str):
    """The name of a data symbol. It carries its sample into every expression, where it stands as a variable would."""

    sample: Rational

    def __new__(cls, name: str, sample: Rational) -> Datum:
        datum = super().__new__(cls, name)
        datum.sample = sample
        return datum


def collect(pairs: Iterable[tuple[Monomial, Rational]]) -> Terms:
    """Add up like terms and drop those that cancel."""
    terms: Terms = {}
    for monomial, coefficient in paced(pairs):
        terms[monomial] = terms.get(monomial, 0) + coefficient
    return {monomial: simplest(c) for monomial, c in terms.items() if c}


_collect_many = timed(collect)


def _common_owner(first: int | None, second: int | None) -> int | None:
    if first is not None and second is not None and first != second:
        raise InputError("this expression mixes the variables of two different models")
    return second if first is None else first


class Polynomial(Typeset):
    """A polynomial in named variables. `owner` tells which model they came from, if any.

    >>> x, y = Variable("x"), Variable("y")
    >>> (x + 0.5) * (x - y)
    x^2 - x y + 1/2 x - 1/2 y
    >>> 2 * x <= 3 - y
    2 x + y <= 3
    """

    __slots__ = ("owner", "terms")
    __array_ufunc__ = None  # NumPy numbers leave the arithmetic to us

    def __init__(self, terms: Terms | None = None, owner: int | None = None) -> None:
        self.terms: Terms = {} if terms is None else terms
        self.owner = owner

    @staticmethod
    def of(value: object) -> Polynomial:
        """A polynomial as it is, a number as a constant, or a sympy expression by the names of its symbols."""
        if isinstance(value, Polynomial):
            return value
        if not is_number(value):
            if is_sympy(value):
                from polyrlt.algebra.symbolic import from_sympy

                return from_sympy(value)
            raise InputError(f"expected an expression or a number, not {excerpt(value)}")
        number = rational(value)
        return Polynomial({(): number} if number else {})

    @staticmethod
    @timed
    def sum(parts: Iterable[Expression]) -> Polynomial:
        """Like the built-in `sum`, in time linear in the number of terms."""
        summands = [Polynomial.of(part) for part in paced(parts)]
        owner = None
        for summand in summands:
            owner = _common_owner(owner, summand.owner)
        return Polynomial(collect(term for summand in summands for term in summand.terms.items()), owner)

    @property
    def degree(self) -> int:
        """The highest degree of a term; 0 for a constant."""
        return max(map(len, self.terms), default=0)

    @property
    def constant(self) -> Rational:
        """The term without variables."""
        return self.terms.get((), 0)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names that occur, in order of first appearance."""
        spend(1 + len(self.terms) // 8)
        return tuple(dict.fromkeys(name for monomial in self.terms for name in monomial))

    def coefficient(self, monomial: Polynomial | str) -> Rational:
        """The coefficient of a variable, a name or a product of variables."""
        if isinstance(monomial, Polynomial) and list(monomial.terms.values()) == [1]:
            return self.terms.get(next(iter(monomial.terms)), 0)
        return self.terms.get((name_of(monomial),), 0)

    @timed
    def substitute(self, values: Images) -> Polynomial:
        """Put numbers or polynomials in the place of some variables."""
        images = {name_of(key): Polynomial.of(value) for key, value in values.items()}
        return Polynomial.sum(
            prod(
                (images[name] for name in monomial if name in images),
                start=Polynomial({tuple(name for name in monomial if name not in images): c}, self.owner),
            )
            for monomial, c in self.terms.items()
        )

    @timed
    def derivative(self, direction: Values) -> Polynomial:
        """The derivative along a direction; {x: 1} gives the partial derivative."""
        steps = {name_of(key): rational(value) for key, value in direction.items()}
        terms = ((m[:k] + m[k + 1 :], c * steps.get(v, 0)) for m, c in self.terms.items() for k, v in enumerate(m))
        return Polynomial(collect(terms), self.owner)

    @timed
    def at(self, point: Assignment) -> Fraction:
        """The value at a point, given as a `Point` or a dict. Data that it does not name are at their samples."""
        values = {name_of(key): rational(value) for key, value in paced(point.items())}
        for name in [name for name in self.variables if name not in values]:
            if not isinstance(name, Datum):
                raise InputError(f"the point gives no value for {name}")
            values[name] = name.sample
        return Fraction(sum(c * prod(values[name] for name in m) for m, c in paced(self.terms.items())))

    def to_sympy(self, symbols: Iterable[sympy.Symbol] = ()) -> sympy.Expr:
        """The same in sympy. A variable becomes the one of `symbols` with its name, or else a plain symbol."""
        from polyrlt.algebra.symbolic import to_sympy

        return to_sympy(self, symbols)

    def __add__(self, other: Expression) -> Polynomial:
        if not isinstance(other, Polynomial):
            if not _is_operand(other):
                return NotImplemented
            other = Polynomial.of(other)
        terms = self.terms.copy()
        if len(terms) + len(other.terms) > FEW:
            spend(len(terms) // 16 + len(other.terms))
        for monomial, coefficient in other.terms.items():
            if total := terms.get(monomial, 0) + coefficient:
                terms[monomial] = simplest(total)
            else:
                del terms[monomial]
        return Polynomial(terms, _common_owner(self.owner, other.owner))

    def __radd__(self, other: Expression) -> Polynomial:
        return Polynomial.of(other) + self if _is_operand(other) else NotImplemented

    def __neg__(self) -> Polynomial:
        return Polynomial({monomial: -c for monomial, c in self.terms.items()}, self.owner)

    def __pos__(self) -> Polynomial:
        return self

    def __sub__(self, other: Expression) -> Polynomial:
        return self + -Polynomial.of(other) if _is_operand(other) else NotImplemented

    def __rsub__(self, other: Expression) -> Polynomial:
        return Polynomial.of(other) - self if _is_operand(other) else NotImplemented

    def __mul__(self, other: Expression) -> Polynomial:
        if not isinstance(other, Polynomial):
            if not _is_operand(other):
                return NotImplemented
            other = Polynomial.of(other)
        if self.degree + other.degree > MAX_DEGREE:
            raise LimitError(f"a product has a degree beyond the limit of {MAX_DEGREE}")
        if (size := len(self.terms) * len(other.terms)) > MAX_EXPANSION:
            raise LimitError(f"a product expands to more than {MAX_EXPANSION:,} terms")
        pairs = ((tuple(sorted(m + n)), a * b) for m, a in self.terms.items() for n, b in other.terms.items())
        return Polynomial(
            (collect if size <= 16 * FEW else _collect_many)(pairs), _common_owner(self.owner, other.owner)
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Expression) -> Polynomial:
        divisor = Polynomial.of(other)
        if divisor.degree or not divisor.constant:
            advice = f"; multiply the row by it instead, or take {_SAMPLE}" * _is_data(divisor)
            raise InputError(f"cannot divide by {divisor}: only by a nonzero number{advice}")
        return self * (1 / Fraction(divisor.constant))

    def __rtruediv__(self, other: Expression) -> Polynomial:
        return Polynomial.of(other) / self

    def __floor__(self, *_: object) -> NoReturn:
        advice = f"; take {_SAMPLE}" * _is_data(self)
        raise InputError(f"rounding and remainders need numbers, not {excerpt(self)}{advice}")

    __ceil__ = __round__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __floor__

    def __rpow__(self, base: Expression) -> Polynomial:
        raise InputError(f"an exponent must be a number, not {excerpt(self)}")

    @timed
    def __pow__(self, exponent: Number) -> Polynomial:
        power = rational(exponent) if is_number(exponent) else exponent
        if isinstance(power, Fraction) and power > 0:
            if self.degree != 1 or list(self.terms.values()) != [1] or isinstance(self.variables[0], Datum):
                raise InputError(f"only a single variable can have the fractional exponent {power}, not {self}")
            return self ** (power // 1) * Variable(root_name(self.variables[0], power % 1), self.owner)
        count = whole_number(power, "an exponent")
        if count > MAX_DEGREE:
            raise LimitError(f"the exponent {excerpt(count)} is beyond the limit of {MAX_DEGREE}")
        return prod([self] * count, start=Polynomial({(): 1}, self.owner))

    def __le__(self, other: Expression) -> Constraint:
        return Constraint(self - other, "<=") if _is_operand(other) else NotImplemented

    def __ge__(self, other: Expression) -> Constraint:
        return Constraint(self - other, ">=") if _is_operand(other) else NotImplemented

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        return Constraint(self - Polynomial.of(other), "=") if _is_operand(other) else NotImplemented

    def __ne__(self, other: object) -> bool:
        return not _is_operand(other) or self.terms != Polynomial.of(other).terms

    def __lt__(self, other: Expression) -> Constraint:
        if _is_operand(other) and _is_data(self - other):
            raise InputError(f"<, >, min, max and sorted need numbers, not {excerpt(self)}; take {_SAMPLE}")
        raise InputError("a strict inequality describes no polyhedron; use <= or >= (min, max and sorted need numbers)")

    __gt__ = __lt__

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        return text_sum(self.terms.items())

    def latex(self) -> str:
        return latex_sum(self.terms.items())


_SAMPLE = "its value at the sample with .at({})"


def _is_data(polynomial: Polynomial) -> bool:
    return bool(polynomial.degree) and not at_data(polynomial).degree


def _is_operand(value: object) -> bool:
    return isinstance(value, Polynomial) or is_number(value) or is_sympy(value)


class Variable(Polynomial):
    """A single variable. Models make these; on its own it names a coordinate of a polyhedron."""

    __slots__ = ("name",)

    def __init__(self, name: str, owner: int | None = None) -> None:
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InputError(f"a variable's name must be printable text, not {excerpt(name)}")
        spend()
        super().__init__({(name,): 1}, owner)
        self.name = name


Expression = Polynomial | Number | Symbolic  # text too, wherever it is read against known variables
T = TypeVar("T", covariant=True)


class ByVariable(Protocol[T]):
    """A dict whose keys are variables, names, or both; a `Mapping` would have to say which."""

    def items(self) -> Iterable[tuple[str | Variable, T]]: ...
    def values(self) -> Iterable[T]: ...
    def __iter__(self) -> Iterator[str | Variable]: ...


Values = ByVariable[Number]  # of some variables
Images = ByVariable[Expression]
Data = Mapping[str, Rational | Polynomial]  # what the names of data stand for: numbers, or their symbols
NO_DATA: Mapping[str, Rational] = MappingProxyType({})


def at_data(polynomial: Polynomial, data: Data = NO_DATA) -> Polynomial:
    """With the data in place of their symbols; those that are not given are at their samples."""
    images = {name: data.get(name, name.sample) for name in polynomial.variables if isinstance(name, Datum)}
    return polynomial.substitute(images) if images else polynomial


class Assignment(Protocol):
    """A `Point`, or a dict from variables or names to numbers."""

    def items(self) -> Iterable[tuple[str | Polynomial, Number]]: ...


def refuse_if_chained(constraint: Constraint) -> None:
    if constraint._chained:  # noqa: SLF001
        raise InputError(f"{constraint} was used as a truth value: {CHAINED}")


def name_of(variable: object) -> str:
    """The name of a variable that is given as itself or by name."""
    if isinstance(variable, str):
        return str(variable)
    if isinstance(variable, Polynomial) and variable.degree == 1 and list(variable.terms.values()) == [1]:
        return variable.variables[0]
    raise InputError(f"expected a variable or its name, not {excerpt(variable)}")


class Constraint(Typeset):
    """`body <= 0`, `body >= 0` or `body = 0`. Two are equal if they differ only by scaling.

    >>> x, y = Variable("x"), Variable("y")
    >>> (2 * x <= 2 * y) == (y - x >= 0)
    True
    >>> (x + y <= 1).slack
    1 - x - y
    """

    __slots__ = ("_chained", "body", "sense")

    def __init__(self, body: Polynomial, sense: Relation) -> None:
        self.body, self.sense = body, sense
        self._chained = False

    @staticmethod
    def from_slack(slack: Polynomial, is_equation: bool = False) -> Constraint:
        """`slack >= 0` (or `= 0`), turned so that most coefficients print as positive."""
        signs = [1 if c > 0 else -1 for monomial, c in slack.terms.items() if monomial]
        if signs and (sum(signs) or signs[0]) < 0:
            return Constraint(-slack, "=" if is_equation else "<=")
        return Constraint(slack, "=" if is_equation else ">=")

    @property
    def is_equation(self) -> bool:
        """Whether the sense is =, and not <= or >=."""
        return self.sense == "="

    @property
    def slack(self) -> Polynomial:
        """The polynomial that is nonnegative (or zero) where the constraint holds."""
        spend(1 + len(self.body.terms) // 4)
        slack = -self.body if self.sense == "<=" else self.body
        return Polynomial({(): slack.constant} | slack.terms, slack.owner) if slack.constant else slack

    @property
    def sides(self) -> list[Polynomial]:
        """What must be nonnegative: the slack, and for an equation its negative too."""
        return [self.slack, -self.slack] if self.is_equation else [self.slack]

    @property
    def variables(self) -> tuple[str, ...]:
        """The names that occur."""
        return self.body.variables

    def holds_at(self, point: Assignment) -> bool:
        """Whether a point satisfies it."""
        value = self.slack.at(point)
        return value == 0 if self.is_equation else value >= 0

    def substitute(self, values: Images) -> Constraint:
        """Put numbers or polynomials in the place of some variables."""
        return Constraint(self.body.substitute(values), self.sense)

    def to_sympy(self, symbols: Iterable[sympy.Symbol] = ()) -> sympy.Rel:
        """The same in sympy. A variable becomes the one of `symbols` with its name, or else a plain symbol."""
        from polyrlt.algebra.symbolic import to_sympy

        return to_sympy(self, symbols)

    def _key(self) -> tuple[bool, tuple[tuple[Monomial, int], ...]]:
        spend(len(terms := self.slack.terms))
        monomials = sorted(terms)
        row = coprime(terms[monomial] for monomial in monomials)
        if self.is_equation and row and row[0] < 0:
            row = [-c for c in row]
        return self.is_equation, tuple(zip(monomials, row))

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Constraint) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __bool__(self) -> bool:
        # `p == q` has to answer for lists and dicts. A chain a == b == c would then yield its
        # first link alone, so that link is marked and refused wherever constraints are taken.
        if not self.is_equation:
            raise InputError(CHAINED)
        self._chained = bool(self.body.terms)
        return not self.body.terms

    def _left(self) -> list[tuple[Monomial, Rational]]:
        return [(monomial, c) for monomial, c in self.body.terms.items() if monomial]

    def __repr__(self) -> str:
        return f"{text_sum(self._left())} {self.sense} {-self.body.constant}"

    def latex(self) -> str:
        relation = {"<=": r"\le", ">=": r"\ge", "=": "="}[self.sense]
        return f"{latex_sum(self._left())} {relation} {latex_number(-self.body.constant)}"
