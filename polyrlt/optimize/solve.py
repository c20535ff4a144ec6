"""Branch and bound on RLT relaxations, for binary, discrete and continuous variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import ceil, inf
from typing import Any, ClassVar, NamedTuple

from polyrlt.algebra.notation import Typeset, counted, latex_lines, latex_words
from polyrlt.algebra.numbers import rational
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.algebra.roots import root_of
from polyrlt.base.errors import Incomplete, InputError, unknown, whole_number
from polyrlt.base.options import overridden, settings
from polyrlt.engines.tree import Node, Tree, Value
from polyrlt.optimize import heuristics, ranges
from polyrlt.optimize.answers import written
from polyrlt.optimize.branching import RULES, Chooser, Split
from polyrlt.optimize.nodes import NodeRelaxations, Relaxed
from polyrlt.rlt.boxes import Box
from polyrlt.rlt.exponents import least_at
from polyrlt.rlt.formulation import Formulation
from polyrlt.rlt.model import Model
from polyrlt.rlt.triangles import Triangle

CONTINUOUS_GAP = Fraction(1, 10**6)


class Region(NamedTuple):
    box: Box
    branch: str = ""
    cuts: tuple[Triangle, ...] = ()


@dataclass(frozen=True, repr=False)
class Result(Typeset):
    """`status` is "optimal" (within the gap), "infeasible", "unbounded", or the limit that ended the search.

    That is "node limit", "time limit", "memory limit", or "precision limit" for a gap below the rounding of roots.

    `bound` is proved whatever the status. `solution` satisfies the rows exactly if `violation` is 0, and has
    the objective `value`; that is rounded to the worse side if there are fractional powers.
    """

    status: str
    value: Fraction | None
    bound: Fraction | None
    solution: Point | None
    nodes: int
    violation: Fraction = Fraction(0)
    sense: str = "minimize"
    tree: Sequence[Node] = field(default=(), compare=False)

    plot: ClassVar[Callable[..., Any]]  # attached by polyrlt.facade

    def __repr__(self) -> str:
        def short(value: Fraction) -> str:
            return written(value) if value.denominator < 10**6 else f"about {float(value):.10g}"

        lines = [f"{self.status} after {counted(self.nodes, 'node')}"]
        lines += [f"value {short(self.value)}"] if self.value is not None else []
        lines += (
            [f"proved bound {short(self.bound)}"]
            if self.bound not in (None, self.value) and self.bound is not None
            else []
        )
        lines += [f"at {self.solution.assignment()}"] if self.solution is not None else []
        lines += (
            [f"NOT EXACT: the point violates the rows by up to {float(self.violation):.2g}"] if self.violation else []
        )
        return "\n  ".join(lines)

    def latex(self) -> str:
        return latex_lines(rf"\text{{{latex_words(line.strip())}}}" for line in repr(self).splitlines())


class _Search:
    def __init__(self, model: Model, relaxation: Any, rule: str, reduce: bool, tolerance: Fraction) -> None:
        formulation = model._formulation
        self.formulation, self.rule, self.reduce = formulation, rule, reduce
        self.goal, self.tree = formulation.sign * formulation.objective, Tree()
        self.relaxations = NodeRelaxations(model, relaxation)
        domains = formulation.domains
        self.splits_ranges = bool(formulation.continuous) and not self.relaxations.is_fixed
        self.is_rounded = self.splits_ranges or formulation.has_roots  # then the optimum may be irrational
        self.tolerance = tolerance if self.is_rounded and not formulation.is_linear else 0
        self.is_whole = formulation.is_whole(self.goal)
        self.movable = set(formulation.discrete if self.relaxations.is_fixed else domains)
        self.slacks = [side for side in formulation.sides if not any(map(root_of, side.variables))]
        self.is_unbounded = False

    def offer(self, candidates: Iterable[heuristics.Values]) -> None:
        for candidate in candidates:
            value = -least_at(-self.goal, candidate)
            if value < self.tree.value and heuristics.violation(self.formulation, candidate) <= self.tolerance:
                self.tree.offer(
                    value,
                    Point((candidate[name] for name in self.formulation.domains), tuple(self.formulation.domains)),
                )

    def _dual_slacks(self, relaxed: Relaxed, point: Point, spare: Fraction) -> Iterator[Polynomial]:
        """A row with multiplier y cannot have more slack than spare / y at a better point."""
        space = relaxed.lifting.space
        scale = space.scale(relaxed.objective)
        for index, y in relaxed.solution.multipliers.items():
            terms = [(j, a) for j, a in zip(*relaxed.system.row(index)) if j]
            if y > 0 and len(terms) == 1 and terms[0][0] < self.formulation.space.width:
                name = space.variables[terms[0][0] - 1]
                yield spare - y * scale * terms[0][1] * (Variable(name) - point[name])

    def _split(self, box: Box, relaxed: Relaxed, lifted: Point) -> Split | None:
        illegal = [
            (name, value)
            for name, value in lifted.items()[: len(box)]
            if box[name].is_discrete and value not in box[name]
        ]
        if illegal:
            return Split(*max(illegal, key=lambda pair: abs(pair[1] - heuristics.nearest(box[pair[0]], pair[1]))))
        return (
            None
            if self.relaxations.is_fixed
            else Chooser(self.formulation, box, relaxed.lifting, lifted).split(self.rule)
        )

    def relax(self, region: Region) -> Node:
        box: Box | None = region.box
        if self.reduce and region.branch:
            touched = [
                slack
                for slack in self.slacks
                if not self.relaxations.is_fixed or (region.branch.split()[0],) in slack.terms
            ]
            box = ranges.by_slacks(touched, region.box, self.movable)
        if box is None or (relaxed := self.relaxations.solve(box, region.cuts, self.tree.value)).solution.point is None:
            return Node(region, inf)
        lifted = relaxed.lifting.space.point(relaxed.solution.point)
        if relaxed.solution.ray is not None:
            self.is_unbounded = True
            return Node(region, -inf)
        exact, count = relaxed.objective.at(lifted), len(self.tree.nodes)
        bound = Fraction(ceil(exact)) if self.is_whole else exact
        node = Node(region, bound, point=Point(lifted[: len(box)], tuple(box)))
        if bound >= self.tree.value:
            return node
        split = self._split(box, relaxed, lifted)
        if (rarely := count & (count - 1) == 0) or split is None or not self.relaxations.is_fixed:
            thorough = split is not None and (rarely or count % 8 == 0)
            self.offer(heuristics.candidates(self.formulation, dict(node.point.items()), thorough))
        if split is not None and bound < self.tree.value:
            name, at = split
            parts = (
                box[name].around(at)
                if box[name].is_discrete
                else [box[name].within(None, at), box[name].within(at, None)]
            )
            if self.reduce and isinstance(self.tree.value, Fraction):
                box = (
                    ranges.by_slacks(
                        self._dual_slacks(relaxed, lifted, self.tree.value - exact), box, self.movable - {name}
                    )
                    or box
                )
            labels = [f"{name} <= {parts[0].upper}", f"{name} >= {parts[-1].lower}"]
            node.parts = [Region({**box, name: part}, label, relaxed.cuts) for part, label in zip(parts, labels)]
        return node


def _with_bounded_products(formulation: Formulation) -> Formulation:
    monomials = (m for m in formulation.monomials if len(m) > 1 or any(map(root_of, m)))
    names = dict.fromkeys(root[0] if (root := root_of(v)) else v for m in monomials for v in m)
    loose = [name for name in names if not formulation.domains[name].is_bounded]
    formulation = formulation.tightened(loose)
    slacks = [] if formulation.has_roots else formulation.sides
    formulation = replace(
        formulation, domains=ranges.by_slacks(slacks, formulation.domains, set(loose)) or formulation.domains
    )
    formulation = ranges.by_objective(formulation, loose)
    for name in (name for name in loose if not formulation.domains[name].is_bounded):
        raise InputError(f"{name} is in a product but is unbounded, and the rows imply no bounds for it; give it some")
    return formulation


def solve(
    model: Model,
    level: int | None = None,
    *,
    relaxation: Callable[[Model], Any] | None = None,
    rule: str = "auto",
    reduce: bool = True,
    gap: Any = None,
    tolerance: Any = 1e-8,
    node_limit: int | None = None,
    time_limit: float | None = None,
) -> Result:
    """Find a global optimum.

    level: of the RLT at the nodes. relaxation: instead, a function from a node's model to its relaxation.
        With neither, a named problem uses its own `relaxation()`.
    rule: where to split a continuous range: "theta" (7.11), "divisors" (Remark 7.3), "quadratic" (8.53), or
        "A", "B", "C" of section 7.2.1. reduce: whether to reduce ranges.
    gap: stop once value - bound <= gap * max(1, |value|); by default 0, or 1e-6 if ranges are split or there are roots.
    tolerance: by how much a solution may violate nonlinear rows, which may have no rational point.

    >>> m = Model()
    >>> x = m.continuous("x", 2, lower=0, upper=5)
    >>> m.add(x[1] + 2 * x[2] <= 4)
    >>> m.maximize(x[1] * x[2])
    >>> m.solve().value
    Fraction(2, 1)
    """
    if rule not in RULES:
        raise unknown("branching rule", rule, RULES)
    if relaxation is not None and (level is not None or not callable(relaxation)):
        raise InputError("give either a level, or as `relaxation` a function from a model to its relaxation")
    choice = (
        relaxation or getattr(type(model), "relaxation", None) if level is None else whole_number(level, "the level")
    )
    most = inf if node_limit is None else whole_number(node_limit, "the node limit", least=1)
    if (gap is not None and rational(gap) < 0) or rational(tolerance) < 0:
        raise InputError("gap and tolerance cannot be negative")
    formulation = _with_bounded_products(model._formulation)
    if any(domain.is_empty for domain in formulation.domains.values()):
        return Result("infeasible", None, None, None, 0, sense=formulation.sense)
    if rule == "auto":
        rule = "C" if formulation.has_roots else "quadratic" if formulation.degree <= 2 else "theta"
    search = _Search(model._as(formulation), choice, rule, reduce, Fraction(rational(tolerance)))
    share, tree = rational(gap) if gap is not None else CONTINUOUS_GAP if search.is_rounded else 0, search.tree

    def is_closed() -> bool:
        value, bound = tree.value, tree.bound
        return bound == inf or (isinstance(value, Fraction) and bound >= value - share * max(Fraction(1), abs(value)))

    try:
        with overridden(time_limit=time_limit or settings.time_limit):
            tree.search(
                Region(formulation.domains),
                search.relax,
                lambda _: is_closed() or search.is_unbounded or len(tree.nodes) + 2 > most,
            )
            stopped = "node limit" if len(tree.nodes) + 2 > most else "precision limit"
            if search.splits_ranges and tree.solution is not None and tree.bound < tree.value:
                search.offer(heuristics.polished(formulation, dict(tree.solution.items())))
    except Incomplete as stop:
        stopped = "time limit" if "time limit" in str(stop) else "memory limit"
    if search.is_unbounded:  # the products are bounded, so the ray is feasible from any solution
        found = solve(
            Model._of(replace(formulation, objective=Polynomial())), node_limit=node_limit, time_limit=time_limit
        )
        return replace(
            found,
            status="unbounded" if found.solution is not None else found.status,
            value=None,
            bound=None,
            sense=formulation.sense,
        )

    def signed(value: Value) -> Fraction | None:
        return formulation.sign * value if isinstance(value, Fraction) else None

    status = stopped if not is_closed() else "infeasible" if tree.solution is None else "optimal"
    violation = Fraction(0) if tree.solution is None else heuristics.violation(formulation, dict(tree.solution.items()))
    return Result(
        status,
        signed(tree.value),
        signed(tree.bound),
        tree.solution,
        len(tree.nodes),
        violation,
        formulation.sense,
        tree.nodes,
    )
