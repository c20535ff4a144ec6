"""The different looks of the facets in one class.

Two facets look alike if a symmetry that permutes the coordinates takes one to the other, or if they have the same
right side and the same coefficients on variables of the same stem. Known facets are kept apart from the others.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from polyrlt.algebra.notation import Typeset, counted, latex_words
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.progress import Task
from polyrlt.engines import audit
from polyrlt.engines.matrices import Matrix, matrix, primitive, stack
from polyrlt.polyhedra.normal_forms import sparse_facets
from polyrlt.symmetry.action import Action
from polyrlt.symmetry.discovery import Automorphisms
from polyrlt.symmetry.labels import Cover, preferred
from polyrlt.symmetry.permutations import PermutationGroup, packed
from polyrlt.symmetry.representatives import Chooser, by_simplicity
from polyrlt.symmetry.vectors import Key, first_images, keys

LISTED = 1000  # a larger class is sampled
LISTED_SLACKS = 1_000_000  # and so is one with more facets times vertices

Parameter = int | str | None | tuple["Parameter", ...]


def _plain(value: object) -> Parameter:
    """As a file can hold it: collections as tuples, and what is no integer as text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=lambda item: (len(str(item)), str(item)))
    if isinstance(value, tuple | list | range):
        return tuple(map(_plain, value))
    return value if value is None or isinstance(value, int | str) else str(value)


def plain_parameters(parameters: Mapping[str, object]) -> dict[str, Parameter]:
    return {name: _plain(value) for name, value in parameters.items()}


def parameter_text(parameters: Mapping[str, object]) -> str:
    def text(value: Parameter) -> str:
        return f"({', '.join(map(text, value))}{',' * (len(value) == 1)})" if isinstance(value, tuple) else str(value)

    return ", ".join(f"{name} = {text(value)}" for name, value in plain_parameters(parameters).items())


@dataclass(frozen=True, repr=False)
class FacetForm(Typeset):
    """The facets of a class that look like `facet`.

    size: how many there are; None if the class was only sampled, and may then have further forms.
    families: those that give such facets. If there are any, they give all of them.
    family, parameters: where `facet` comes from.
    """

    facet: Constraint
    size: int | None
    families: tuple[str, ...] = ()
    family: str | None = None
    parameters: Mapping[str, object] = field(default_factory=dict, compare=False)

    def _remark(self) -> str:
        return ", ".join(["sampled" if self.size is None else counted(self.size, "facet"), *self.families])

    def __repr__(self) -> str:
        return f"{self.facet}    ({self._remark()})"

    def latex(self) -> str:
        return rf"{self.facet.latex()} \qquad \text{{({latex_words(self._remark())})}}"


class Looks:
    """Sorts the facets of a group's classes by their looks."""

    def __init__(self, group: Action, chooser: Chooser) -> None:
        self.group, self.chooser = group, chooser
        stems = np.array(["", *(re.split(r"[0-9_(\[]", name)[0] for name in group.space.variables)])
        self.stems = [np.flatnonzero(stems == stem) for stem in dict.fromkeys(stems)]
        self._check, self._checked = audit.Audit(), 0

    @cached_property
    def renamings(self) -> Automorphisms:
        """The symmetries that permute the coordinates."""
        if self.group.kind == "coordinates":
            return self.group.polytope.automorphisms
        if len(self.group.lines):
            return Automorphisms([], 1, np.arange(len(self.group.rows)))
        return self.group.renamings()

    @cached_property
    def _chain(self) -> PermutationGroup:
        return self.renamings.group()

    def _are_alike(self) -> bool:
        """Whether the group surely does nothing but permute coordinates."""
        group = self.group
        return group.order == 1 or (group.kind != "given" and group.order == self.renamings.order)

    def _patterns(self, normal: Matrix, rows: Matrix, is_whole: bool) -> list[Key]:
        """For facets in order of simplicity: the coefficients by stem of the simplest among their renamings."""
        patterns, marks = keys(np.hstack([np.sort(rows[:, own]) for own in self.stems])), self.group.facets.marks
        if is_whole and self.group.kind != "given":
            return [patterns[i] for i in first_images(marks(normal), self.renamings)]
        doubtful = list(range(len(rows)))
        if not len(self.group.data.equations):  # a renaming then only moves the coefficients about
            numbers = keys(np.hstack([rows[:, :1], np.sort(rows[:, 1:])]))
            counts = Counter(dict(zip(patterns, numbers)).values())
            doubtful = [i for i in doubtful if counts[numbers[i]] > 1]
        firsts: dict[bytes, Key] = {}
        for i, image in zip(doubtful, packed(self._chain.canonical(marks(normal[doubtful])).sets) if doubtful else ()):
            patterns[i] = firsts.setdefault(image, patterns[i])
        return patterns

    def _facets(self, shown: FacetForm, size: int, cover: Cover) -> Matrix:
        """The shown facet, and then the whole class or a sample with all known facets; in normal form."""
        facets, space = self.group.facets, self.group.space
        start = facets.normal(space.row(shown.facet.slack)[None])
        if size <= min(LISTED, LISTED_SLACKS // len(facets.rows)):
            return facets.orbit(start[0])
        known, steps = matrix(list(cover.labelled), space.width), self.chooser.steps
        rows = primitive(stack(facets.moved(start, steps), known, facets.moved(known[:10], steps[1:20])))
        return rows[list({key: i for i, key in enumerate(keys(rows))}.values())]

    def forms(self, shown: FacetForm, size: int, cover: Cover) -> tuple[FacetForm, ...]:
        """First that of the shown facet, then the unknown ones, then the known; the simplest first."""
        if size == 1 or (cover.count(size) in (0, size) and self._are_alike()):
            return (shown,)
        with Task("sorting a class by form"):
            normal = self._facets(shown, size, cover)
            rows = sparse_facets(normal, self.group.data.equations)
            order = by_simplicity(rows)
            patterns = self._patterns(normal[order], rows[order], is_whole=len(rows) == size)
        known_as, alike = keys(normal), dict[tuple[Key, bool], list[int]]()
        for i, pattern in zip(order.tolist(), patterns):
            alike.setdefault((pattern, known_as[i] in cover.labelled), []).append(i)
        found, written, space = [], [], self.group.space
        for part in sorted(alike.values(), key=lambda part: (0 not in part, known_as[part[0]] in cover.labelled)):
            members = [known for i in part for known in cover.labelled.get(known_as[i], ())]
            names = {known.source.name for known in members}
            about = len(part) if len(rows) == size else None, tuple(f for f in cover.families if f in names)
            if 0 in part:
                found.append(FacetForm(shown.facet, *about, shown.family, shown.parameters))
            elif members:
                best = preferred(members)
                found.append(FacetForm(best.constraint(space), *about, best.source.name, best.parameters))
            else:
                found.append(FacetForm(space.constraint(rows[part[0]]), *about))
            written.append(space.row(found[-1].facet.slack) if members or 0 in part else rows[part[0]])
        # The last check takes the first forms of all in full, and then a sample.
        self.group.confirm_facets(stack(*written), self._check, "a form", least=max(1, audit.ALWAYS - self._checked))
        self._checked += len(written)
        return tuple(found)
