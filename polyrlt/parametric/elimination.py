"""Linear algebra on vectors of polynomials in the data. The sample says which entries may be pivots."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.ring import Element, Ring, size
from polyrlt.base.progress import pulse
from polyrlt.engines.audit import require
from polyrlt.engines.linear import independent_rows
from polyrlt.engines.matrices import Matrix, matrix

Vector = dict[int, Element]  # the nonzero entries, by column
Preference = Callable[[int, Element], tuple[int, ...]]  # of a column and its entry as a pivot; the least is taken


def key_of(vector: Vector) -> str:
    return str(sorted((j, str(entry)) for j, entry in vector.items()))


def weight(vector: Vector) -> tuple[int, int]:
    """A sort key: the simple ones first."""
    return sum(size(entry)[0] for entry in vector.values()), sum(map(len, vector.values()))


def dot(ring: Ring, a: Vector, b: Vector) -> Element:
    total = ring.zero
    for j in a.keys() & b.keys():
        total = total + a[j] * b[j]
    return total


def combined(p: Element, a: Vector, q: Element, b: Vector) -> Vector:
    """p a + q b."""
    total = {j: p * entry for j, entry in a.items()}
    for j, entry in b.items():
        total[j] = total[j] + q * entry if j in total else q * entry
    return {j: entry for j, entry in total.items() if not entry.is_zero()}


def negated(vector: Vector) -> Vector:
    return {j: -entry for j, entry in vector.items()}


def content(ring: Ring, vector: Vector) -> Element:
    """The greatest common divisor of the entries."""
    divisor = ring.zero
    for entry in vector.values():
        if (divisor := divisor.gcd(entry)).is_one():
            break
    return divisor


def at_sample(ring: Ring, vectors: Sequence[Vector], width: int) -> Matrix:
    """Positive multiples of the vectors at the sample."""
    rows = []
    for vector in vectors:
        row: list[Rational] = [0] * width
        for j, entry in vector.items():
            row[j] = ring.value(entry)
        rows.append(coprime(row))
    return matrix(rows, width)


def independent(ring: Ring, vectors: Sequence[Vector], width: int) -> list[Vector]:
    """The first that span all at the sample."""
    return [vectors[i] for i in independent_rows(at_sample(ring, vectors, width))]


class Echelon:
    """Vectors that are independent at the sample, combined so that each pivot is alone in its column.

    Wherever none of the `divisors` vanishes, the vectors are independent.
    """

    def __init__(
        self, ring: Ring, vectors: Sequence[Vector], prefer: Preference = lambda j, entry: size(entry)
    ) -> None:
        self.ring, self.rows, self.divisors = ring, dict[int, Vector](), list[Element]()
        pulse()
        for vector in vectors:
            for j in [j for j in vector if j in self.rows]:
                vector = self._cleared(vector, j)
            columns = sorted(vector, key=lambda j: prefer(j, vector[j]))
            pivot = next((j for j in columns if ring.sign(vector[j])), None)
            require(pivot is not None, "rows that should be independent at the sample are not")
            assert pivot is not None
            self.rows[pivot] = vector
            self.divisors.append(vector[pivot])
            for j, row in self.rows.items():
                if j != pivot and pivot in row:
                    self.rows[j] = self._cleared(row, pivot)

    def _cleared(self, vector: Vector, j: int) -> Vector:
        p, q = self.rows[j][j], vector[j]
        if p.is_constant():
            return combined(self.ring.one, vector, -q / p, self.rows[j])
        common = p.gcd(q)
        vector = combined(p / common, vector, -q / common, self.rows[j])
        self.divisors.append(divisor := content(self.ring, vector))
        return {j: entry / divisor for j, entry in vector.items()}

    def kernel(self, width: int) -> list[Vector]:
        """A basis of the vectors that are orthogonal to all, also at the sample. The entries are coprime."""
        basis = []
        for free in (j for j in range(width) if j not in self.rows):
            rows = {j: row for j, row in self.rows.items() if free in row}
            scale = self.ring.one
            for j, row in rows.items():
                scale = scale * row[j] / scale.gcd(row[j])
            vector = {free: scale} | {j: -row[free] * (scale / row[j]) for j, row in rows.items()}
            divisor = content(self.ring, vector)
            basis.append(dict(zip(vector, self.ring.whole([entry / divisor for entry in vector.values()]))))
        return basis
