"""The local polytope of a Bell scenario, in the coordinates of Collins and Gisin."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product
from math import prod
from string import ascii_lowercase

from polyrlt.algebra.indexed import MAX_VARIABLES, indexed_name
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, LimitError, excerpt, whole_number
from polyrlt.base.pace import paced
from polyrlt.conjectures.families import family, subsets
from polyrlt.models.model import Model

Event = tuple[str, int, int | Sequence[int]]  # a party, its measurement, and the outcome or several
Pair = Sequence[str]  # of parties
Chosen = Sequence[int]  # measurements of one party


def _results(m: BellScenario, parties: Iterable[str]) -> Iterator[tuple[Event, ...]]:
    """Each choice of a measurement and an outcome for these parties."""
    return product(*([(i, x, a) for x, k in enumerate(m.outcomes[i], 1) for a in range(k)] for i in parties))


def _pairs(m: BellScenario) -> list[Pair]:
    return list(combinations(m.outcomes, 2))


def _others(m: BellScenario, parties: Pair) -> Iterator[tuple[Event, ...]]:
    """An inequality of two parties holds whatever the others have seen (Pironio's lifting)."""
    return _results(m, (i for i in m.outcomes if i not in parties))


def _chosen(m: BellScenario, party: str, count: int) -> list[tuple[int, ...]]:
    return subsets(len(m.outcomes[party]), count, count)


def _splits(m: BellScenario, parties: Pair, X: Chosen, Y: Chosen) -> Iterator[tuple[tuple[int, ...], ...]]:
    """For each measurement, the outcomes that count as a click. Turning all round changes nothing."""
    counts = [m.outcomes[i][x - 1] for i, chosen in zip(parties, (X, Y)) for x in chosen]
    return (split for split in product(*(subsets(range(k), 1, k - 1) for k in counts)) if 0 in split[0])


def _from_table(
    m: BellScenario, table: list[list[int]], A: list[Event], B: list[Event], given: Sequence[Event]
) -> Polynomial:
    """A table of Collins and Gisin: the first row and the first column weigh the marginals."""
    rows, columns = ([(), *((event,) for event in events)] for events in (A, B))
    return Polynomial.sum(
        c * m.probability(*a, *b, *given) for a, row in zip(rows, table) for b, c in zip(columns, row) if c
    )


@family(events=lambda m: _results(m, m.outcomes))
def positivity(m: BellScenario, events: Sequence[Event]) -> Constraint:
    """No probability is negative."""
    return m.probability(*events) >= 0


@family(
    "CHSH",
    parties=_pairs,
    X=lambda m, parties: _chosen(m, parties[0], 2),
    Y=lambda m, parties: _chosen(m, parties[1], 2),
    clicks=_splits,
    given=_others,
)
def chsh(
    m: BellScenario, parties: Pair, X: Chosen, Y: Chosen, clicks: Sequence[Sequence[int]], given: Sequence[Event]
) -> Constraint:
    """Clauser, Horne, Shimony and Holt, in all relabellings and liftings."""
    A: list[Event] = [(parties[0], x, outcomes) for x, outcomes in zip(X, clicks[:2])]
    B: list[Event] = [(parties[1], y, outcomes) for y, outcomes in zip(Y, clicks[2:])]
    return _from_table(m, [[0, -1, 0], [-1, 1, 1], [0, 1, -1]], A, B, given) <= 0


@family(
    "I3322",
    parties=_pairs,
    X=lambda m, parties: _chosen(m, parties[0], 3),
    Y=lambda m, parties: _chosen(m, parties[1], 3),
    given=_others,
)
def i3322(m: BellScenario, parties: Pair, X: Chosen, Y: Chosen, given: Sequence[Event]) -> Constraint:
    """Froissart, and Collins and Gisin. Its relabellings are not listed."""
    A: list[Event] = [(parties[0], x, 0) for x in X]
    B: list[Event] = [(parties[1], y, 0) for y in Y]
    return _from_table(m, [[0, -2, -1, 0], [-1, 1, 1, 1], [0, 1, 1, -1], [0, 1, -1, 0]], A, B, given) <= 0


@family(
    "CGLMP",
    parties=_pairs,
    X=lambda m, parties: _chosen(m, parties[0], 2),
    Y=lambda m, parties: _chosen(m, parties[1], 2),
    given=_others,
)
def cglmp(m: BellScenario, parties: Pair, X: Chosen, Y: Chosen, given: Sequence[Event]) -> Constraint | None:
    """Collins, Gisin, Linden, Massar and Popescu, for d >= 3 outcomes each. Its relabellings are not listed.

    Four differences of outcomes add up to -1, so their residues modulo d add up to at least d - 1.
    """
    A, B = [(parties[0], x) for x in X], [(parties[1], y) for y in Y]
    d, *others = {m.outcomes[i][x - 1] for i, x in A + B}
    if others or d < 3:
        return None
    steps = [(A[0], B[0], 0), (B[0], A[1], 0), (A[1], B[1], 0), (B[1], A[0], 1)]
    residues = (
        (a - b - shift) % d * m.probability((*first, a), (*second, b), *given)
        for first, second, shift in steps
        for a, b in product(range(d), repeat=2)
    )
    return Polynomial.sum(residues) - (d - 1) * m.probability(*given) >= 0


def _each(given: object, count: int, what: str) -> list[object]:
    """One entry for each party or measurement, from one for all or from a list."""
    entries = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given] * count
    if len(entries) != count:
        raise InputError(f"the outcomes {excerpt(given)} do not match the number of {what}, which is {count}")
    return entries


class BellScenario(Model):
    """The deterministic strategies of parties a, b, ...; their hull is the local polytope.

    measurements: how many each party has. They are numbered from 1.
    outcomes: how many a measurement has: one number, one for each party, or for each party a list. They count from 0.

    The variables are the probabilities of all outcomes but the last: `a2_0` that a sees 0 in measurement 2, and
    `ab2_0_3_1` that b also sees 1 in measurement 3. With two outcomes throughout, the names are `a2` and `ab2_3`.

    >>> BellScenario([2, 2]).variables
    ('a1', 'a2', 'b1', 'b2', 'ab1_1', 'ab1_2', 'ab2_1', 'ab2_2')
    >>> [(item.size, item.family) for item in BellScenario([3, 3]).hull().classes()]
    [(36, 'positivity'), (72, 'CHSH'), (576, 'I3322')]
    """

    families = (positivity, chsh, i3322, cglmp)
    outcomes: dict[str, tuple[int, ...]]
    """For each party, by its letter, the number of outcomes of each of its measurements."""

    def __init__(self, measurements: Iterable[int], outcomes: int | Iterable[int | Iterable[int]] = 2) -> None:
        super().__init__("Bell scenario")
        if not isinstance(measurements, Iterable) or not (given := list(measurements)):
            raise InputError(f"expected each party's number of measurements, as in [3, 3], not {excerpt(measurements)}")
        counts = [whole_number(count, "a number of measurements", least=1) for count in given]
        _require_few(counts)
        self.outcomes = {
            party: tuple(whole_number(k, "a number of outcomes", least=2) for k in _each(own, count, "measurements"))
            for party, count, own in zip(ascii_lowercase, counts, _each(outcomes, len(counts), "parties"))
        }
        _require_few([sum(own) - len(own) for own in self.outcomes.values()])
        kept = {i: [(x, a) for x, k in enumerate(own, 1) for a in range(k - 1)] for i, own in self.outcomes.items()}
        for parties in subsets(self.outcomes, 1):
            results = list(paced(product(*map(kept.__getitem__, parties))))
            if len(parties) == 1:
                self.binary(parties[0], map(self._index, results))
                continue
            for joint, seen in zip(self.continuous("".join(parties), map(self._index, results)), results):
                self.add(joint == prod(self._variable(i, [result]) for i, result in zip(parties, seen)))
        for i, own in self.outcomes.items():
            self.add(self.probability((i, x, range(k - 1))) <= 1 for x, k in enumerate(own, 1) if k > 2)

    def _index(self, results: Iterable[tuple[int, int]]) -> tuple[int, ...]:
        length = 1 if max(map(max, self.outcomes.values())) == 2 else 2
        return tuple(part for result in results for part in result[:length])

    def _variable(self, parties: str, results: Iterable[tuple[int, int]]) -> Polynomial:
        return Variable(indexed_name(parties, self._index(results))) if parties else Polynomial.of(1)

    def probability(self, *events: Event) -> Polynomial:
        """That all events happen, in the model's variables. An event is (party, measurement, outcome or outcomes).

        >>> BellScenario([2, 2]).probability(("a", 1, 0), ("b", 2, 1))
        a1 - ab1_2
        """
        terms: list[tuple[int, str, tuple[tuple[int, int], ...]]] = [(1, "", ())]
        read = sorted(map(self._read, events))
        if len({party for party, _, _ in read}) < len(read):
            raise InputError("a party makes one measurement at a time, so it can have only one event")
        for party, x, seen in read:
            last = self.outcomes[party][x - 1] - 1
            if last in seen:  # certainty, less the other outcomes
                others = [a for a in range(last) if a not in seen]
                terms += [(-c, stem + party, (*results, (x, a))) for c, stem, results in terms for a in others]
            else:
                terms = [(c, stem + party, (*results, (x, a))) for c, stem, results in terms for a in seen]
        return Polynomial.sum(c * self._variable(stem, results) for c, stem, results in terms)

    def _read(self, event: object) -> tuple[str, int, list[int]]:
        if not isinstance(event, Sequence) or len(event) != 3 or event[0] not in list(self.outcomes):
            parties = ", ".join(self.outcomes)
            raise InputError(
                f"an event is (party, measurement, outcome), for the parties {parties}; not {excerpt(event)}"
            )
        party, x, given = event[0], whole_number(event[1], "a measurement", least=1), event[2]
        seen = sorted({whole_number(a, "an outcome") for a in (given if isinstance(given, Iterable) else [given])})
        if x > len(own := self.outcomes[party]):
            raise InputError(f"party {party} has the measurements 1 to {len(own)}, not {x}")
        if seen and seen[-1] >= own[x - 1]:
            raise InputError(f"measurement {x} of party {party} has the outcomes 0 to {own[x - 1] - 1}, not {seen[-1]}")
        return party, x, seen


def _require_few(marginals: Sequence[int]) -> None:
    if prod(1 + count for count in marginals[:64]) > MAX_VARIABLES:
        raise LimitError(f"the scenario has more than the limit of {MAX_VARIABLES:,} variables")
