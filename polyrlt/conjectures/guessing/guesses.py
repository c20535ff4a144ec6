"""Families guessed from the facets at a few sizes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import SupportsIndex, overload

from polyrlt.algebra.notation import Typeset, counted, latex_lines, latex_words, natural, shortened
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.conjectures.families import FamilyFunction, InequalityFamily, Range
from polyrlt.conjectures.guessing.in_order import search_in_order
from polyrlt.conjectures.guessing.instances import Instance
from polyrlt.conjectures.guessing.patterns import Layout, Pattern
from polyrlt.conjectures.guessing.search import Test, search
from polyrlt.conjectures.guessing.sizes import Problem, Sizes
from polyrlt.conjectures.guessing.source import family_of, source_of
from polyrlt.conjectures.guessing.writing import Mathematics


@dataclass(frozen=True, repr=False)
class SeenClass(Typeset):
    """The `count` facets that permuting the items makes of one `facet`, at one `size`.

    They are members of the `guesses`. If of none, an affine symmetry may map them to members of those in `images`.
    """

    size: object
    facet: Constraint
    count: int
    guesses: tuple[str, ...] = ()
    images: tuple[str, ...] = ()

    def _remark(self) -> str:
        image = "".join(f"; an affine image of a member of {name}" for name in self.images[:1])
        return f"({counted(self.count, 'facet')} at size {self.size}{image})"

    def __repr__(self) -> str:
        return f"{self.facet}    {self._remark()}"

    def latex(self) -> str:
        return rf"{self.facet.latex()} \qquad \text{{{latex_words(self._remark())}}}"


def _listed(sizes: Iterable[object]) -> str:
    distinct = list(dict.fromkeys(map(str, sizes)))
    return f"size{'s' * (len(distinct) > 1)} {', '.join(distinct)}"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Guess(InequalityFamily[FamilyFunction], Typeset):
    """A family that `explains` some classes of facets, and passed its `tests` at other sizes. It is not proved."""

    explains: tuple[SeenClass, ...]
    tests: tuple[Test, ...]
    _pattern: Pattern = field(compare=False)
    _layout: Layout = field(compare=False)

    @property
    def source(self) -> str:
        """Python that defines the same family, to paste and edit."""
        return source_of(self._pattern, self._layout, self.name)

    def over(self, name: str | None = None, **ranges: Range) -> InequalityFamily[FamilyFunction]:
        """The same formula under another name, or with other ranges: then it is a plain family, as yet untested."""
        plain = InequalityFamily(self.function, self.name, self.ranges)
        return plain.over(name, **ranges) if ranges else replace(self, name=name or self.name)

    def _evidence(self) -> Iterator[str]:
        facets = counted(sum(item.count for item in self.explains), "facet")
        classes = counted(len(self.explains), "class", "classes")
        yield f"explains {classes} ({facets}) at {_listed(item.size for item in self.explains)}"
        for unseen, words in ((False, "narrowed to fit "), (True, "tested on the unseen ")):
            if tests := [test for test in self.tests if test.unseen == unseen]:
                members, good = sum(test.members for test in tests), sum(test.facets for test in tests)
                outcome = f"valid, and {good:,} of {members:,} members are facets"
                yield f"{words}{_listed(test.size for test in tests)}: {outcome}"
        if not any(test.unseen for test in self.tests):
            yield "not tested since it was narrowed; give larger sizes as `test`"

    def lines(self, latex: bool = False) -> list[str]:
        """What it prints, as text or for math mode."""
        maths = Mathematics(self._pattern, self._layout, latex)
        details = [maths.scope(), *maths.special_cases(), *map(maths.words, self._evidence())]
        indent = r"\quad " if latex else "  "
        return [maths.words(f"{self.name}: ") + maths.inequality(), *(indent + line for line in details)]

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def latex(self) -> str:
        return latex_lines(self.lines(latex=True))


def guess_of(
    name: str, pattern: Pattern, layout: Layout, explains: Iterable[SeenClass], tests: Iterable[Test]
) -> Guess:
    made = family_of(pattern, layout)
    return Guess(
        made.function, name, made.ranges, explains=tuple(explains), tests=tuple(tests), _pattern=pattern, _layout=layout
    )


def load_guess(guess: Guess) -> None:
    made = family_of(vars(guess)["_pattern"], vars(guess)["_layout"])
    vars(guess).update(function=made.function, ranges=made.ranges)


@dataclass(frozen=True, repr=False)
class Guesses(Typeset, Sequence[Guess]):
    """The guesses, shortest first, and all `classes` under permuting the items at the sizes that were fitted."""

    guesses: tuple[Guess, ...]
    classes: tuple[SeenClass, ...]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.guesses)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Guess: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Guess, ...]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Guess | tuple[Guess, ...]:
        return self.guesses[index]

    @property
    def unexplained(self) -> list[SeenClass]:
        """The classes that fit no pattern."""
        return [item for item in self.classes if not item.guesses]

    def _lines(self, latex: bool) -> Iterator[str]:
        def words(text: str) -> str:
            return rf"\text{{{latex_words(text)}}}" if latex else text

        left, whole = self.unexplained, counted(len(self.classes), "class", "classes")
        explain = f"explain{'s' * (len(self) == 1)} {len(self.classes) - len(left)} of the {whole}"
        yield words(f"{counted(len(self), 'guess', 'guesses')} {explain} of facets under permuting the items.")
        yield from (line for guess in self for line in guess.lines(latex))
        if left:
            yield words("No pattern fits:")
            shown = shortened(
                left, SeenClass.latex if latex else repr, r"\text{({} more)}" if latex else "... ({} more)"
            )
            yield from ((r"\quad " if latex else "  ") + line for line in shown)
        yield from map(words, self.notes)
        if self.guesses:
            yield words("These are guesses: finitely many sizes are evidence, not a proof.")

    def __repr__(self) -> str:
        return "\n".join(self._lines(latex=False))

    def latex(self) -> str:
        return latex_lines(self._lines(latex=True))


def _classes(instance: Instance, names: list[tuple[str, ...]]) -> Iterator[SeenClass]:
    """`names` has the guesses of each orbit."""
    keys = instance.affine_classes() if any(names) and not all(names) else [b""] * len(names)
    for orbit, own, key in zip(instance.orbits, names, keys):
        images = (
            ()
            if own
            else sorted({name for some, other in zip(names, keys) if other == key for name in some}, key=natural)
        )
        yield SeenClass(instance.size, instance.space.constraint(orbit.row), orbit.size, own, tuple(images))


def _sizes(given: Iterable[object], name: str) -> list[object]:
    if not isinstance(given, Iterable) or isinstance(given, str) or not (listed := list(given)):
        raise InputError(f"{name} is a list of sizes, such as [3, 4, 5], not {excerpt(given)}")
    return [size for place, size in enumerate(listed) if size not in listed[:place]]


@timed
def generalize(problem: Problem, sizes: Iterable[object], *, test: Iterable[object] | None = None) -> Guesses:
    """Guess families of inequalities from the facets of `problem(n)` for each of the `sizes`.

    problem: a function that makes a model whose variables are indexed by items, or by pairs or tuples of items.
    sizes: those whose facets are listed. A tuple is spread over the arguments of a function that needs several.
    test: other sizes, smallest first, on which the guesses are tested. By default the next one, and up to two more
        if they have few points.

    >>> from polyrlt.problems import Matching
    >>> generalize(Matching, [3, 4, 5])[-1]
    guess 3: x(S) <= (|S| - 1)/2
      for each set S with |S| >= 3, |S| odd
    ...
    """
    if not callable(problem):
        raise InputError(f"the problem is a function from a size to a model, not {excerpt(problem)}")
    seen, unseen = _sizes(sizes, "sizes"), None if test is None else _sizes(test, "test")
    for size in (size for size in unseen or () if size in seen):
        raise InputError(f"the size {excerpt(size)} is fitted, so it cannot be a test")
    with Task("guessing families"):
        instances = Sizes(problem, seen, unseen)
        find = search_in_order if instances.layout.in_order else search
        found = {f"guess {k}": candidate for k, candidate in enumerate(find(instances), 1)}
        classes: list[SeenClass] = []
        for instance in instances.seen:
            orbits = range(len(instance.orbits))
            classes += _classes(instance, [tuple(n for n in found if (instance, k) in found[n].orbits) for k in orbits])
    guesses = (
        guess_of(name, pattern, instances.layout, (item for item in classes if name in item.guesses), tests)
        for name, (pattern, _, tests, _) in found.items()
    )
    return Guesses(tuple(guesses), tuple(classes), tuple(instances.notes))
