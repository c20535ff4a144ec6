"""A pattern as Python source, and the family that this source defines.

The text that is compiled holds nothing of the user's: it looks the names of variables up in a tuple.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from keyword import iskeyword
from types import ModuleType
from typing import cast

from polyrlt.conjectures.by_items import ByItems
from polyrlt.conjectures.families import InequalityFamily, family, subsets
from polyrlt.conjectures.guessing.patterns import PARAMETER, Condition, Entry, Layout, Pattern, Slot
from polyrlt.conjectures.guessing.writing import Style, comparisons, periodic, sides, written
from polyrlt.polyhedra.blocks import Cell


class _Source:
    def __init__(self, pattern: Pattern, layout: Layout, quoted: Callable[[str], str]) -> None:
        self.pattern, self.layout, self.quoted = pattern, layout, quoted
        self.has_axes = len(layout.counts) > 1
        self.view = "view(m)" if self.has_axes else "m" if layout.native else "pr.ByItems(m)"
        self.local = "m" if layout.native else "v"
        self.named = [slot for slot in pattern.slots if slot.role != "rest"]

    def _size(self, name: str, view: str) -> str:
        """How a model shows one of its sizes."""
        if name in self.layout.counts:
            return f"len({view}.items({self.layout.counts.index(name)}))" if self.has_axes else f"{view}.n"
        stem = dict(self.layout.numbers)[name]
        return (
            f"m.{name}"
            if stem is None
            else f"{'pr.ByItems(m)' if view == 'm' else view}.right_side({self.quoted(stem)})"
        )

    def _style(self, size: Callable[[str], str]) -> Style:
        def feature(name: str) -> str:
            return f"len({name})" if name.isupper() else name if name == PARAMETER else size(name)

        return Style(feature, " * ", "{} ** 2", "{} // {}", ("<=", ">=", "=="))

    def _set(self, slot: Slot) -> str:
        return f"[{slot.name}]" if slot.role == "item" else slot.name

    def _others(self, earlier: Iterable[Slot], axis: int, view: str) -> str:
        if not (taken := [self._set(slot) for slot in earlier if slot.axis == axis]):
            return f"{view}.items({axis})" if self.has_axes else f"{view}.nodes"
        return f"{view}.complement({', '.join(taken + [f'axis={axis}'] * self.has_axes)})"

    def _tests(self, conditions: list[Condition], style: Style) -> str:
        parities = (f"{periodic(c, style)} % {c.modulus} == {c.value}" for c in conditions if c.modulus)
        return " and ".join([*comparisons(conditions, style), *parities])

    def ranges(self) -> list[str]:
        """Each condition stands with the last parameter that it speaks of."""
        style, lines = self._style(lambda name: self._size(name, self.view)), []
        names = [slot.name for slot in self.named] + [PARAMETER] * self.pattern.has_parameter

        def last(condition: Condition) -> int:
            return max((names.index(name) for name, _ in condition.form if name in names), default=0)

        for place, name in enumerate(names):
            own = [condition for condition in self.pattern.conditions if last(condition) == place]
            if name == PARAMETER:
                lows = [written(limit, style) for limit in self.pattern.limits(1)]
                ends = [
                    written(limit._replace(constant=limit.constant + 1), style) for limit in self.pattern.limits(-1)
                ]
                values = f"range({_extreme('max', lows)}, {_extreme('min', ends)})"
                own = [c for c in own if c.modulus or name not in dict(c.form)]
            elif self.layout.in_order and place:
                values = f"{self.view}.nodes[{self.view}.nodes.index({names[place - 1]}) + 1 :]"
            else:
                values = self._others(self.named[:place], self.named[place].axis, self.view)
            if name.isupper():
                bounds = {c.form[0][1]: c for c in own if not c.modulus and [n for n, _ in c.form] == [name]}
                least = [str(bounds[1].value if 1 in bounds else 0)] if bounds else []
                values = (
                    f"pr.subsets({', '.join([values, *least, *([str(-bounds[-1].value)] if -1 in bounds else [])])})"
                )
                own = [c for c in own if c not in bounds.values()]
            values = f"[{name} for {name} in {values} if {self._tests(own, style)}]" if own else values
            lines.append(f"{name}=lambda {', '.join(['m', *names[:place]])}: {values}")
        return lines

    def _cell(self, cell: Cell) -> str:
        kind, blocks = cell
        sets = [self._set(self.pattern.slots[b]) for b in blocks]
        if not self.layout.is_graph:
            return f"{self.local}.sum({', '.join([self.quoted(kind.stem), *sets])})"
        if len(set(sets)) == 1:
            return f"{self.local}.{'total' if len(sets) == 1 else 'within'}({sets[0]})"
        return f"{self.local}.between({', '.join(sets)})"

    def body(self) -> list[str]:
        pattern, style = self.pattern, self._style(str)
        lines = [f"v = {self.view}"] * (self.local == "v")
        loose = [] if self.named or pattern.has_parameter else list(pattern.conditions)
        parts: list[Entry | Condition] = [*pattern.entries, *loose]
        sizes = dict.fromkeys(name for part in parts for name, _ in part.form if name.islower() and name != PARAMETER)
        lines += [f"{name} = {self._size(name, self.local)}" for name in sizes]
        lines += [f"{slot.name} = {self._others(self.named, slot.axis, self.local)}" for slot in pattern.rests]
        left, relation, right = sides(pattern, style, self._cell)
        if relation == "<=" and -right.denominator < right.constant < 0:  # for odd s, (s - 1) / 2 is s // 2
            right = right._replace(constant=0)
        condition = f" if {self._tests(loose, style)} else None" * bool(loose)
        return [*lines, f"return {left} {relation} {written(right, style)}{condition}"]

    def text(self, name: str) -> str:
        lines = []
        if self.has_axes:
            kinds = {(kind.stem, tuple(kind.axes[place] for place in kind.places)) for kind in self.layout.kinds}
            stems = ([self.quoted(stem), *map(str, axes)] for stem, axes in sorted(kinds) if axes)
            subscripts = ", ".join(f"({', '.join(own)})" for own in stems)
            lines += ["def view(m):", f"    return pr.ByItems(m, {subscripts})", "", ""]
        ranges = self.ranges()
        lines += (
            [f"@pr.family({''.join(ranges)})"]
            if len(ranges) < 2
            else ["@pr.family(", *(f"    {r}," for r in ranges), ")"]
        )
        parameters = ["m", *(slot.name for slot in self.named), *[PARAMETER] * self.pattern.has_parameter]
        return "\n".join([*lines, f"def {name}({', '.join(parameters)}):", *(f"    {line}" for line in self.body())])


def _extreme(which: str, values: list[str]) -> str:
    return values[0] if len(values) == 1 else f"{which}({', '.join(values)})"


def _quoted(stem: str) -> str:
    return f'"{stem}"' if stem.isalnum() else repr(stem)


def source_of(pattern: Pattern, layout: Layout, name: str) -> str:
    """Source that defines the family under this name, or as `guess` if it is no name for a function."""
    name = name.replace(" ", "_")
    is_free = name.isidentifier() and not iskeyword(name) and name not in ("pr", "view", "len", "range", "min", "max")
    return "import polyrlt as pr\n\n\n" + _Source(pattern, layout, _quoted).text(name if is_free else "guess") + "\n"


def family_of(pattern: Pattern, layout: Layout) -> InequalityFamily:
    """It is compiled, so that `prove` reads the very function that the source shows."""
    stems = tuple(kind.stem for kind in layout.kinds)
    package = ModuleType("polyrlt")
    vars(package).update(family=family, subsets=subsets, ByItems=ByItems)
    scope: dict[str, object] = {"pr": package, "stems": stems}
    exec(_Source(pattern, layout, lambda stem: f"stems[{stems.index(stem)}]").text("guess"), scope)
    return cast(InequalityFamily, scope["guess"])
