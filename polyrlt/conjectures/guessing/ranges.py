"""Where a formula gives facets: a few linear inequalities and a parity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.conjectures.guessing.instances import Instance, Row
from polyrlt.conjectures.guessing.patterns import (
    PARAMETER,
    Condition,
    Entry,
    Features,
    Form,
    Layout,
    Pattern,
    negated,
    short_forms,
    splits,
    value_of,
)
from polyrlt.engines.matrices import Matrix

SMALL = 4  # a larger constant in a condition is taken for an accident of the sizes at hand
NO_BOUND = -(2**40)


class Case(NamedTuple):
    """The members of a pattern on an instance that differ only in the names of the items, and the `row` of one."""

    instance: Instance
    sizes: tuple[int, ...]
    features: dict[str, int]
    row: Row | None


def cases(pattern: Pattern, instance: Instance, values: range | None = None) -> Iterator[Case]:
    """Those that meet the conditions. The parameter runs through the `values`, or else between its own limits."""
    for sizes in splits(pattern.slots, instance.counts):
        known = instance.features | {slot.name: size for slot, size in zip(pattern.slots, sizes) if slot.role == "set"}
        points = [known]
        if pattern.has_parameter:
            low, high = ([int(limit.at(known)) for limit in pattern.limits(sign)] for sign in (1, -1))
            points = [known | {PARAMETER: k} for k in values or range(max(low), min(high) + 1)]
        if points := [features for features in points if all(c.holds(features) for c in pattern.conditions)]:
            rows = instance.rows(pattern, sizes, points)
            yield from (Case(instance, sizes, features, row) for features, row in zip(points, rows))


def _forms(pattern: Pattern, layout: Layout, names: tuple[str, ...]) -> list[Form]:
    """Those that may be bounded below. None puts a fixed limit on a size, which would cut the family off."""
    forms = [form for form in short_forms(names) if all(abs(c) == 1 for _, c in form) or _is_ratio(form)]
    forms = [form for form in forms if _is_relevant(form, pattern, layout)]
    count_of = {slot.name: layout.counts[slot.axis] for slot in pattern.slots if slot.role == "set"}
    forms += [((n, 1), *((name, -1) for name in pattern.names("set", axis))) for axis, n in enumerate(layout.counts)]

    def can_grow(form: dict[str, int]) -> bool:
        return PARAMETER in form or any(c + form.get(count_of.get(name, ""), 0) > 0 for name, c in form.items())

    return [form for form in dict.fromkeys((*forms, *map(negated, forms))) if can_grow(dict(form))]


def _is_relevant(form: Form, pattern: Pattern, layout: Layout) -> bool:
    """A formula that ignores the other items is unlikely to have a range that mixes their number with its sets."""
    used = {name for entry in pattern.entries for name, _ in entry.form} | {
        layout.counts[s.axis] for s in pattern.rests
    }
    names = dict(form).keys()
    return not (names & set(layout.counts) - used and names & {PARAMETER, *pattern.names("set")})


def _is_ratio(form: Form) -> bool:
    """As in 2 |S| <= n."""
    (first, a), (second, b) = form
    return (a, b) == (1, -2) and first.islower() and second != PARAMETER


def _periods(pattern: Pattern, names: tuple[str, ...]) -> list[tuple[Form, int]]:
    """Sums that may have a fixed remainder: modulo 2, or modulo 3 where the formula divides by that."""
    moduli = [2, 3] if any(entry.denominator % 3 == 0 for entry in pattern.entries) else [2]
    own = {*pattern.names("set"), *(name for entry in pattern.entries for name, _ in entry.form)}
    sums = [form for form in short_forms(names) if all(c == 1 and name in own for name, c in form)]
    return [(form, modulus) for modulus in moduli for form in sums]


def fitted(pattern: Pattern, layout: Layout, good: Sequence[Case], bad: Sequence[Case]) -> Pattern | None:
    """The pattern with short conditions that no bad case meets, and many good ones do: the earlier, the surer."""
    names = tuple(good[0].features)
    forms = _forms(pattern, layout, names)
    periodic = _periods(pattern, names)
    is_mixed = np.array(
        [len(form) > 1 and not all(n.isupper() and c > 0 for n, c in form) for form in forms], dtype=bool
    )
    moduli = np.array([modulus for _, modulus in periodic], dtype=int)
    steps = np.array([[dict(f).get(name, 0) for name in names] for f in (*forms, *(f for f, _ in periodic))], dtype=int)

    def measured(own: Sequence[Case]) -> tuple[Matrix, Matrix]:
        points = np.array([[case.features[name] for name in names] for case in own], dtype=int)
        values = points.reshape(len(own), len(names)) @ steps.reshape(len(steps), len(names)).T
        return values[:, : len(forms)], values[:, len(forms) :] % moduli

    def plain(values: Matrix) -> Matrix:
        """Weaker bounds with small constants, or none."""
        return np.where(values < -SMALL, NO_BOUND, np.where(is_mixed, np.minimum(values, SMALL), values))

    (inner, inner_rests), (outer, outer_rests) = measured(good), measured(bad)
    inner = plain(inner)
    strays = outer_rests != inner_rests[0]
    least, steady = inner[0], np.ones(len(periodic), dtype=bool)

    def excluded(least: Matrix, steady: Matrix) -> Matrix:
        return np.hstack([outer < least, strays[:, steady]])

    if not excluded(least, steady).any(axis=1).all():
        return None
    for values, rests in zip(inner, inner_rests):
        pulse()
        if (values >= least).all() and (rests == inner_rests[0])[steady].all():
            continue
        wider = np.minimum(least, values), steady & (rests == inner_rests[0])
        if excluded(*wider).any(axis=1).all():
            least, steady = wider
    conditions = list(map(Condition, forms, least.tolist()))
    conditions += [Condition(f, r, m) for (f, m), r, kept in zip(periodic, inner_rests[0].tolist(), steady) if kept]
    chosen = [conditions[j] for j in _cover(excluded(least, steady), list(map(_price, conditions)))]
    inside = [case.features for case in good if all(c.holds(case.features) for c in chosen)]
    if any(c.modulus and len({value_of(c.form, features) for features in inside}) < 2 for c in chosen):
        return None  # one value shows no parity
    for entry in (entry for entry in pattern.entries if entry.denominator > 1):
        if (needed := _wholeness(entry, good[0].features)) is None:
            return None
        chosen += [condition for condition in needed if condition not in chosen]
    order = {name: place for place, name in enumerate(names)}
    chosen.sort(key=lambda c: (c.modulus, max(order[name] for name, _ in c.form), len(c.form), -c.form[-1][1]))
    result = pattern._replace(conditions=tuple(chosen))
    return result if not pattern.has_parameter or (result.limits(1) and result.limits(-1)) else None


def _wholeness(entry: Entry, features: Features) -> list[Condition] | None:
    """What keeps an entry whole at all sizes, as it is at these; None if no remainder modulo 2 or 3 does."""
    x, in_x = value_of(entry.form, features), entry._replace(form=(("x", 1),))
    for period in (1, 2, 3):
        if all(in_x.at({"x": x + step * period}).denominator == 1 for step in (1, 2)):  # it has degree 2
            form = tuple((name, c % period) for name, c in entry.form if c % period)
            return [Condition(form, x % period, period)] if form else []
    return None


def _price(condition: Condition) -> float:
    """Its length. Among equals, small numbers are less likely to be accidents of the sizes at hand."""
    return condition.length + abs(condition.value) / 8


def _cover(excludes: Matrix, prices: Sequence[float]) -> list[int]:
    """Cheap columns that leave no row without a True: greedily, and then with one column put for one or two."""
    chosen: list[int] = []
    while len(left := excludes[~excludes[:, chosen].any(axis=1)]):
        chosen.append(int((left.sum(axis=0) / prices).argmax()))
    while True:
        pulse()
        for dropped in (*combinations(chosen, 1), *combinations(chosen, 2)):
            kept = [j for j in chosen if j not in dropped]
            left = excludes[~excludes[:, kept].any(axis=1)]
            able = [min(np.flatnonzero(left.all(axis=0)).tolist(), key=prices.__getitem__, default=-1)][: len(left)]
            if -1 not in able and sum(prices[j] for j in able) < sum(prices[j] for j in dropped):
                chosen = kept + able
                break
        else:
            return chosen
