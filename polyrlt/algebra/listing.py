"""Long read-only lists that print briefly."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import SupportsIndex, TypeVar, overload

from polyrlt.algebra.notation import Typeset, latex_lines, shortened
from polyrlt.base.pace import paced, timed

T = TypeVar("T", bound=Typeset)


@timed
class Listing(Sequence[T], Typeset):
    """A sequence whose items are made on demand. Its display is shortened; `print` shows all of it."""

    def _item(self, index: int) -> T:
        raise NotImplementedError

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Items[T]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> T | Items[T]:
        chosen = range(len(self))[index]
        return Items([self._item(i) for i in paced(chosen)]) if isinstance(chosen, range) else self._item(chosen)

    def __iter__(self) -> Iterator[T]:
        return map(self._item, paced(range(len(self))))

    def __eq__(self, other: object) -> bool:
        """The same items, in any order."""
        if not isinstance(other, Sequence | set | frozenset):
            return NotImplemented
        return len(self) == len(other) and set(self) == set(other)

    def __add__(self, other: Sequence[T]) -> Items[T]:
        return Items([*self, *other])

    def lines(self) -> list[str]:
        """The items as text, one a line; of a long list only the ends."""
        return shortened(self, str, "... ({} more)")

    def __repr__(self) -> str:
        return "\n".join(self.lines()) or "(none)"

    def __str__(self) -> str:
        return "\n".join(map(str, self)) or "(none)"

    def latex(self) -> str:
        lines = shortened(self, lambda item: item.latex(), r"\quad\vdots\quad\text{({} more)}")
        return latex_lines(lines or [r"\text{(none)}"])


class Items(Listing[T]):
    """A listing of items that already exist."""

    def __init__(self, items: Sequence[T]) -> None:
        self._items = items

    def __len__(self) -> int:
        return len(self._items)

    def _item(self, index: int) -> T:
        return self._items[index]
