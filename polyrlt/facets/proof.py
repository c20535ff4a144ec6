"""Proof for every n, for families on the Boolean quadric polytope that treat blocks of indices alike."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, product
from math import prod
from typing import Any

from polyrlt.algebra.notation import Typeset, latex_lines, latex_words
from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.parse import as_constraints
from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.algebra.symbolic import from_sympy, to_sympy
from polyrlt.base.errors import InputError
from polyrlt.base.progress import Task
from polyrlt.facets.blocks import Block, BlockModel, Claim, NotSymbolic, Symbol
from polyrlt.facets.combination import Part, combination
from polyrlt.facets.derivation import UNIT, Derivation
from polyrlt.facets.families import InequalityFamily, Member, as_families
from polyrlt.rlt.formulation import Row
from polyrlt.rlt.products import Product

SAMPLE_SIZES = range(1, 7)  # the symbolic slack is compared with the family's members on these
MOST_PRODUCTS = 30_000


@dataclass(frozen=True, repr=False)
class Proof(Typeset):
    """`status` is "proved", "refuted" or "not decided"; the object is true when proved.

    `cases` pairs the values of the single indices' variables with an identity for the slack. Each term
    there is a product of counts, of squares and of consecutive integers, and so is nonnegative.
    """

    family: str
    status: str
    reason: str = ""
    polynomial: Polynomial | None = None
    cases: Sequence[tuple[str, Derivation]] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.status == "proved"

    @property
    def slack(self) -> Any:
        """The slack as a sympy polynomial; x(S) is the number of ones in the block S."""
        return None if self.polynomial is None else to_sympy(self.polynomial)

    def _headline(self) -> str:
        return f"{self.family}: {self.status}" + (f" {self.reason}" if self else f", {self.reason}")

    def __repr__(self) -> str:
        cases = [f"{f'If {case}, the' if case else 'The'} slack is {derivation}" for case, derivation in self.cases]
        return "\n".join([self._headline(), *cases])

    def latex(self) -> str:
        cases = [rf"\text{{{latex_words(f'if {case}: ' if case else 'slack: ')}}}{d.latex()}" for case, d in self.cases]
        return latex_lines([rf"\text{{{latex_words(self._headline())}}}", *cases])


def _integer_forms(slack: Polynomial) -> Iterator[Polynomial]:
    """Linear forms to try, the likeliest first: from the slack's factors, its quadratic part, and small ones."""
    import sympy

    symbols = {name: Variable(name) for name in slack.variables}
    top = Polynomial({m: c for m, c in slack.terms.items() if len(m) == slack.degree})
    for source in (slack, top):
        for factor, _ in sympy.factor_list(to_sympy(source))[1]:
            if (form := from_sympy(factor)).degree == 1:
                yield Polynomial(dict(zip(form.terms, coprime(form.terms.values()))))
    if slack.degree == 2:  # completing squares
        rest = top
        for name in symbols:
            if (lead := rest.terms.get((name, name), 0)) > 0:
                half = {
                    tuple(v for v in m if v != name) or (name,): c * m.count(name)
                    for m, c in rest.terms.items()
                    if name in m
                }
                rest -= Polynomial(half) ** 2 / (4 * lead)
                yield Polynomial(dict(zip(half, coprime(half.values()))))
    reach = range(-2, 3) if len(symbols) <= 3 else range(-1, 2)
    for weights in product(reach, repeat=len(symbols)) if len(symbols) <= 6 else ():
        if weights > (0,) * len(weights):
            yield Polynomial.sum(w * x for w, x in zip(weights, symbols.values()))


def _products(slack: Polynomial, counts: list[Polynomial]) -> list[tuple[Polynomial, ...]]:
    """Products that are nonnegative on the integers, up to the slack's degree."""
    forms = list(dict.fromkeys(_integer_forms(slack)))
    centres = {
        int(-c / (2 * slack.terms[m + m])) for m, c in slack.terms.items() if len(m) == 1 and m + m in slack.terms
    }
    shifts = sorted({*range(-2, 3), *(-centre + k for centre in centres for k in (-1, 0, 1))}, key=abs)
    shifted = list(dict.fromkeys(form + k for form in forms for k in shifts))
    pairs = [(form, form + step) for form in shifted for step in (0, 1)]
    found: list[tuple[Polynomial, ...]] = []
    for degree in range(1, slack.degree + 1):
        for doubles in range(degree // 2 + 1):
            pool = pairs if degree == 2 else pairs[: int(MOST_PRODUCTS ** (1 / max(doubles, 1)) // 8)]
            for chosen in combinations_with_replacement(pool, doubles):
                for more in combinations_with_replacement(counts, degree - 2 * doubles):
                    found.append((*more, *(factor for pair in chosen for factor in pair)))
                if len(found) > MOST_PRODUCTS:
                    return found
    return found


def _decompose(slack: Polynomial, counts: list[Polynomial]) -> Derivation | None:
    relevant = [count for count in counts if set(count.variables) & set(slack.variables)]
    products = [(), *_products(slack, relevant)] if slack.degree else [()]
    expanded = [prod(factors, start=Polynomial.of(1)).terms for factors in products]
    found = combination([Part(terms, 1) for terms in expanded], slack.terms, thorough=False)
    if found is None:
        return None
    rows = {i: [Row.factor(factor) for factor in products[i]] or [UNIT] for i in found}
    return Derivation(slack, [(y, Product(tuple(rows[i][:-1]), rows[i][-1])) for i, y in found.items()])


def _is_set(value: Any) -> bool:
    return isinstance(value, tuple | list | set | frozenset | range)


def _symbolic(function: Callable[..., Any], model: BlockModel, arguments: dict[str, Any]) -> list[Polynomial]:
    try:
        result = function(model, **arguments)
        claims = [result] if isinstance(result, Claim) else list(result)
    except (TypeError, AttributeError, InputError) as error:
        raise NotSymbolic(f"it cannot run on symbols ({error})") from None
    if not all(isinstance(claim, Claim) for claim in claims):
        raise NotSymbolic("it does not return inequalities in m.total, m.within and m.between")
    return [claim.slack for claim in claims]


def _compare(
    family: InequalityFamily, samples: list[Any], blocks: BlockModel, slacks: list[Polynomial], given: list[Polynomial]
) -> str | None:
    """Hold the symbolic slacks against the true ones at every point of small instances; return a violation."""
    for model in samples:
        points = model.points()
        for parameters in family.parameters(model):
            numbers = {"n": model.n} | {name: value for name, value in parameters.items() if not _is_set(value)}
            parts = {name: set(parameters[name]) for name in blocks.sets} | {v: {numbers[v]} for v in blocks.singles}
            parts["rest"] = set(model.nodes).difference(*parts.values())
            if sum(map(len, parts.values())) != model.n or not all(v % 1 == 0 for v in numbers.values()):
                raise NotSymbolic(f"with {parameters}, its sets overlap or a parameter is no integer")
            numbers |= {f"|{name}|": len(part) for name, part in parts.items()}
            if any(fact.at(numbers) < 0 for fact in given):
                raise NotSymbolic(f"the assumption fails for its member with {parameters}")
            members = as_constraints(family(model, **parameters))
            if len(members) != len(slacks):
                raise NotSymbolic("the number of its inequalities depends on the parameters")
            seen = set()
            for ones, point in ((ones, p) for p in points for ones in [{i for i, v in zip(model.nodes, p) if v}]):
                counts = {f"x({name})": len(ones & part) for name, part in parts.items()}
                if (key := tuple(counts.values())) in seen and model.n > 4:
                    continue
                seen.add(key)
                for member, slack in zip(members, slacks):
                    if (value := member.slack.at(point)) < 0:
                        return f"for n = {model.n}, {Member(parameters, member)} fails at {point.assignment()}"
                    if value != slack.at(numbers | counts):
                        raise NotSymbolic("it acts differently on symbols and on numbers")
    return None


def prove(family: Any, problem: Callable[[int], Any], assuming: Callable[..., Any] | None = None) -> Proof:
    """See `polyrlt.prove`."""
    (tested,) = as_families([family])
    samples = [problem(n) for n in SAMPLE_SIZES]
    try:
        example = next((parameters for model in samples for parameters in tested.parameters(model)), None)
    except AttributeError as error:
        raise InputError(f"prove handles families on the Boolean quadric polytope only: {error}") from None
    try:
        if example is None:
            raise NotSymbolic(f"it has no member up to n = {SAMPLE_SIZES[-1]}")
        blocks = BlockModel([name for name, value in example.items() if _is_set(value)])
        arguments = {name: Block(name) if _is_set(value) else Symbol(Variable(name)) for name, value in example.items()}
        _symbolic(tested.function, blocks, arguments)  # meets the single indices, which complements must know
        slacks = _symbolic(tested.function, blocks, arguments)
        given = _symbolic(assuming, blocks, arguments) if assuming else []
        if any(name.startswith("x(") for fact in given for name in fact.variables):
            raise NotSymbolic("an assumption may speak of parameters and sizes only")
        with Task("comparing with small instances"):
            if violation := _compare(tested, samples, blocks, slacks, given):
                return Proof(tested.name, "refuted", violation, slacks[0])
    except NotSymbolic as reason:
        return Proof(tested.name, "not decided", f"because {reason}")

    basic = [*blocks.sets, "rest"]
    counts = [
        fact for part in basic for x in [Variable(f"x({part})")] for fact in (x, Variable(f"|{part}|") - x)
    ] + given
    size = Polynomial.sum([len(blocks.singles), *(Variable(f"|{part}|") for part in basic)])
    cases = []
    for slack, values in product(slacks, product((0, 1), repeat=len(blocks.singles))):
        fixed = {f"x({name})": value for name, value in zip(blocks.singles, values)}
        target, *facts = (p.substitute({**fixed, "n": size}) for p in (slack, *counts))
        if (derivation := _decompose(target, facts)) is None:
            return Proof(tested.name, "not decided", f"because no decomposition of {target} was found", slack)
        cases.append((", ".join(f"{name} = {value}" for name, value in fixed.items()), derivation))
    disjoint = [*blocks.sets, *(f"{{{name}}}" for name in blocks.singles)]
    scope = ["every n", *([f"all {'disjoint ' * (len(disjoint) > 1)}{', '.join(disjoint)}"] if disjoint else [])]
    integers = [name for name in example if name not in blocks.sets and name not in blocks.singles]
    scope += [f"all integers {', '.join(integers)}"] if integers else []
    conditions = " with " + " and ".join(f"{fact} >= 0" for fact in given) if given else ""
    return Proof(tested.name, "proved", f"valid for {', '.join(scope)}{conditions}", slacks[0], cases)
