"""One linear program whose bounds on some variables move from node to node of a search."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import lcm

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.engines.lp import OFF, LinearProgram
from polyrlt.engines.sparse import SparseRow, System
from polyrlt.models.domain import Domain
from polyrlt.rlt.products import Lifting

Box = Mapping[str, Domain]


class BoxedProgram:
    """A lifting with two more rows for each of the discrete variables `names`, and of the integral `forms`.

    A box gives the range of a form under the form's text.
    """

    def __init__(self, lifting: Lifting, names: Sequence[str], forms: Sequence[Polynomial] = ()) -> None:
        self.lifting, self.names = lifting, [*names, *map(str, forms)]
        domains, columns = lifting.identities.domains, lifting.space.columns
        self._scales = [lcm(*(v.denominator for v in domains[name].listed or ())) for name in names]
        rows: list[SparseRow]
        rows = [([columns[name]], [sign * scale]) for name, scale in zip(names, self._scales) for sign in (1, -1)]
        self._scales += [1] * len(forms)
        rows += [lifting.space.sparse_row(sign * form) for form in forms for sign in (1, -1)]
        self.system = lifting.system + System.from_rows(rows, [False] * len(rows), lifting.space.width)
        self.program = LinearProgram(self.system)
        self._box: dict[str, Domain] = {}

    def move_to(self, box: Box) -> None:
        for k, (name, scale) in enumerate(zip(self.names, self._scales)):
            if self._box.get(name) is not (domain := box[name]):
                for row, sign, end in ((2 * k, -1, domain.lower), (2 * k + 1, 1, domain.upper)):
                    if end is None:
                        self.program.change(len(self.lifting.system) + row, OFF)
                    else:
                        self.program.change(len(self.lifting.system) + row, shift=int(sign * end * scale))
                self._box[name] = domain
