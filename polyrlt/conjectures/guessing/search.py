"""Choosing few short patterns that explain many orbits, and testing them on unseen sizes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import filterfalse
from typing import NamedTuple

from polyrlt.base.progress import Task
from polyrlt.conjectures.guessing.formulas import WORTH, as_it_stands, formulas
from polyrlt.conjectures.guessing.instances import Instance
from polyrlt.conjectures.guessing.patterns import PARAMETER, Pattern, choices
from polyrlt.conjectures.guessing.ranges import Case, cases, fitted
from polyrlt.conjectures.guessing.samples import OrbitKey, Sample, samples_of, seeds, shapes, with_splits
from polyrlt.conjectures.guessing.sizes import Sizes

Facet = tuple[Case, OrbitKey]

FORESIGHT = 2  # the most credit for facets of a new form that a guess gives at unseen sizes
MOST_CONDITIONS = 4
REACH = 20  # of the parameter, while its range is sought
TRIED = 8  # of the formulas through one facet, so many get a range
FEW_TERMS = 3  # a longer formula must explain more than the facet that it came from


class Test(NamedTuple):
    """At this `size`, all `members` of a guess are valid, and so many are `facets`.

    The size was `unseen` unless the guess failed there and was narrowed to fit.
    """

    size: object
    members: int
    facets: int
    unseen: bool = True


class Candidate(NamedTuple):
    """`credit` counts as so many more facets explained. It is -1 if it was narrowed, and at its best until tested."""

    pattern: Pattern
    orbits: frozenset[OrbitKey]
    tests: tuple[Test, ...] = ()
    credit: int = FORESIGHT

    def _replaced(self, chosen: Sequence[Candidate]) -> list[Pattern]:
        return [other.pattern for other in chosen if other.orbits <= self.orbits]

    def score(self, chosen: Sequence[Candidate] = ()) -> int:
        """By how much it shortens the description of the facets."""
        saved = sum(pattern.length for pattern in self._replaced(chosen))
        shares = bool(self.orbits & _explained(other for other in chosen if not other.orbits <= self.orbits))
        news = shapes(self.orbits - _explained(chosen)) + (min(self.credit, 0) if shares else self.credit)
        return WORTH * news + saved - self.pattern.length

    def is_forced(self, chosen: Sequence[Candidate] = ()) -> bool:
        """Whether the facets that only it explains are too few for all that was fitted."""
        saved = sum(pattern.fitting for pattern in self._replaced(chosen))
        return self.pattern.fitting - saved > WORTH * (shapes(self.orbits - _explained(chosen)) + (self.credit or 1))


def _explained(candidates: Iterable[Candidate]) -> set[OrbitKey]:
    return {orbit for candidate in candidates for orbit in candidate.orbits}


def _is_facet(case: Case) -> bool:
    return case.row is not None and case.instance.is_facet(case.row)


def _test(pattern: Pattern, instance: Instance, unseen: bool) -> Test:
    counted = [(choices(case.sizes, instance.counts), _is_facet(case)) for case in cases(pattern, instance)]
    return Test(instance.size, sum(k for k, _ in counted), sum(k for k, is_facet in counted if is_facet), unseen)


def _forms(pattern: Pattern, instances: Iterable[Instance]) -> set[tuple[object, ...]]:
    """The sizes of sets and the coefficients that its members have."""
    points, sets = (case.features for own in instances for case in cases(pattern, own)), pattern.names("set")
    return {(*map(point.__getitem__, sets), *(entry.at(point) for entry in pattern.entries)) for point in points}


class _Search:
    def __init__(self, sizes: Sizes) -> None:
        self.sizes = sizes
        self.samples = [
            s for instance in sizes.seen for k in range(len(instance.orbits)) for s in samples_of(instance, k)
        ]
        self.evidence: dict[Pattern, tuple[list[Facet], list[Case]]] = {}

    def _cases(self, formula: Pattern) -> tuple[list[Facet], list[Case]]:
        """Those that are facets at the sizes seen, the most general first, and the others."""
        if formula not in self.evidence:
            good, bad, sets = list[Facet](), list[Case](), formula.names("set")
            for instance in self.sizes.seen:
                reach = min(1 + max(instance.features.values()), REACH)
                every = list(cases(formula, instance, range(-reach, reach + 1)))
                for case, number in zip(every, instance.orbits_of([case.row for case in every])):
                    if number is None:
                        bad.append(case)
                    else:
                        good.append((case, (instance, number)))
            good.sort(key=lambda facet: -sum(facet[0].features[name] for name in sets))
            self.evidence[formula] = good, bad
        return self.evidence[formula]

    def _ranged(self, formula: Pattern, seed: OrbitKey, more: list[Case]) -> Candidate | None:
        """The formula with a range around the seed, which heeds `more` cases from unseen sizes."""
        good, bad = self._cases(formula)
        if not (own := [case for case, orbit in good if orbit == seed]):
            return None
        facets, others = list(filter(_is_facet, more)), list(filterfalse(_is_facet, more))
        sets = formula.names("set")
        proper = [case for case, _ in good if all(case.features[name] for name in sets)]  # empty sets may spoil a range
        wanted = [[case for case, _ in good], *[proper] * (len(proper) < len(good))]
        patterns = (fitted(formula, self.sizes.layout, [own[0], *some, *facets], bad + others) for some in wanted)
        found = filter(None, (self._candidate(pattern, good) for pattern in patterns if pattern))
        return max(found, key=lambda candidate: candidate.score(), default=None)

    @staticmethod
    def _candidate(pattern: Pattern, good: list[Facet]) -> Candidate | None:
        """None if the facets that it explains are too few for its length."""
        inside = [(case, orbit) for case, orbit in good if all(c.holds(case.features) for c in pattern.conditions)]
        orbits = frozenset(orbit for _, orbit in inside)
        if pattern.has_parameter and not _is_free([case for case, _ in inside]):
            return None
        if len(pattern.conditions) > MOST_CONDITIONS or (len(orbits) == 1 and len(pattern.terms) > FEW_TERMS):
            return None
        return None if (candidate := Candidate(pattern, orbits)).is_forced() else candidate

    def _tested(self, first: Candidate, seed: OrbitKey) -> Candidate | None:
        """Where a member is no facet, it is narrowed, once. Then it must pass the next round, if there is one."""
        candidate, rounds, heeded, more = first, [], 0, list[Case]()
        for instances in self.sizes.unseen(_period(first.pattern)):
            rounds.append(instances)
            more += (new := [case for instance in instances for case in cases(candidate.pattern, instance)])
            if not all(map(_is_facet, new)):
                if heeded or not (narrower := self._ranged(first.pattern._replace(conditions=()), seed, more)):
                    return None
                candidate, heeded = narrower, len(rounds)
        pattern = candidate.pattern
        tests = [[_test(pattern, own, place >= heeded) for own in some] for place, some in enumerate(rounds)]
        passed = tuple(test for some in tests for test in some if test.members)
        is_alive = any(test.members for some in tests[-_period(pattern) :] for test in some)
        if not is_alive or any(test.facets < test.members for test in passed) or 1 < heeded == len(rounds):
            return None
        foreseen = _forms(pattern, rounds[-1]) - _forms(pattern, self.sizes.seen)
        return candidate._replace(tests=passed, credit=-1 if heeded else min(len(foreseen), FORESIGHT))

    def _formulas(self, orbit: OrbitKey) -> list[Pattern]:
        """The shortest with the facet's own numbers, and the most promising fits."""
        layout, scores, plain = self.sizes.layout, dict[Pattern, int](), dict[Pattern, int]()
        for sample in (sample for sample in self.samples if sample.orbit == orbit):
            patterns = (as_it_stands(*seed) for own in with_splits(sample, layout) for seed in seeds(own, layout))
            plain |= {pattern: -pattern.length for pattern in patterns}
            for slots, seed in seeds(sample, layout) if max(sample.support, default=0) > 1 or layout.numbers else ():
                if not as_it_stands(slots, seed).is_roundabout:
                    scores |= {pattern: score for score, pattern in formulas(slots, seed, self.samples)}
        ranked = (
            [p for p in sorted(own, key=own.__getitem__, reverse=True) if not p.is_roundabout]
            for own in (plain, scores)
        )
        return list(dict.fromkeys(pattern for own in ranked for pattern in own[:TRIED]))

    def _best(self, orbit: OrbitKey, chosen: list[Candidate]) -> Candidate | None:
        best = None
        ranged = filter(None, (self._ranged(formula, orbit, []) for formula in self._formulas(orbit)))
        for candidate in sorted(ranged, key=lambda candidate: -candidate.score(chosen)):
            if not candidate.is_forced(chosen) and (best is None or candidate.score(chosen) > best.score(chosen)):
                tested = self._tested(candidate, orbit)
                if tested and not tested.is_forced(chosen):
                    best = max(best or tested, tested, key=lambda own: own.score(chosen))
        return best

    def run(self) -> list[Candidate]:
        chosen: list[Candidate] = []
        orbits = list(dict.fromkeys(sample.orbit for sample in sorted(self.samples, key=_precedence)))
        with Task("guessing families, class", len(orbits)) as task:
            for orbit in task.over(orbits):
                if orbit not in _explained(chosen) and (best := self._best(orbit, chosen)):
                    chosen = [*(other for other in chosen if not other.orbits <= best.orbits), best]
        for candidate in sorted(chosen, key=lambda candidate: candidate.score()):
            others = [other for other in chosen if other is not candidate]
            if candidate.orbits <= _explained(others):
                chosen = others
        return sorted(chosen, key=lambda candidate: candidate.pattern.length)


def _is_free(members: list[Case]) -> bool:
    """Whether the parameter takes three values, and the sizes do not fix it."""
    values = {case.features[PARAMETER] for case in members}
    return len(values) > 2 and len({(case.instance, case.sizes) for case in members}) < len(members)


def _period(pattern: Pattern) -> int:
    """Among so many sizes in a row, one should have members."""
    return max([1, *(c.modulus for c in pattern.conditions if not any(name.isupper() for name, _ in c.form))])


def _precedence(sample: Sample) -> tuple[int, ...]:
    """Simple facets come first, so that no long formula takes them. Among them, large blocks show the most."""
    return (
        len(sample.support),
        -sum(size > 1 for size in sample.support),
        -sample.orbit[0].space.width,
        -sum(sample.support),
    )


def search(sizes: Sizes) -> list[Candidate]:
    """The patterns that survive, shortest first."""
    return _Search(sizes).run()
