"""Testing families of inequalities on instances: valid, facet-defining, complete?"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from polyrlt.algebra.parse import Variables
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import Incomplete, InputError, excerpt
from polyrlt.base.progress import Task
from polyrlt.conjectures.families import Families, InequalityFamily, Member, as_families
from polyrlt.conjectures.in_data import trials_in_data
from polyrlt.conjectures.report import Finding, Missing, Report, Trial
from polyrlt.engines.cones import most_rays
from polyrlt.engines.matrices import distinct, matrix
from polyrlt.facets.subject import Subject, subject_of
from polyrlt.facets.verdict import Verdict, by_counts, judge
from polyrlt.models.model import Model, formulation_of, parametric_of
from polyrlt.parametric.formulas import Formulas
from polyrlt.polyhedra.oracle import Generated
from polyrlt.rlt.conversions import ConvexSet
from polyrlt.symmetry.classify import apart_from
from polyrlt.symmetry.discovery import column_automorphisms
from polyrlt.symmetry.group import Group
from polyrlt.symmetry.permutations import components

Label = TypeVar("Label")
Instance = ConvexSet | Formulas
AT_SAMPLE = "The data are at their samples. Give model.formulas() to test for all data in their region."
MANY_POINTS = 2000  # a model that needs no list of its points gets none, to see if it is small, beyond this
MANY_MEMBERS = 300  # beyond this, members that a permutation of coordinates connects are tested once


def _verdicts(seen: Subject, members: Sequence[Member]) -> list[Verdict]:
    if seen.counted is None:
        return _from_oracle(seen, members)
    with Task("testing members", len(members)) as task:
        counted = [by_counts(seen, seen.constraint(member.inequality)) for member in task.over(members)]
    others = [member for member, verdict in zip(members, counted) if verdict is None]
    rest = iter(_from_oracle(seen, others) if others else ())
    return [next(rest) if verdict is None else verdict for verdict in counted]


def _from_oracle(seen: Subject, members: Sequence[Member]) -> list[Verdict]:
    oracle, space = seen.oracle, seen.space
    rows = matrix([space.row(member.inequality.slack).tolist() for member in members], space.width)
    first: dict[tuple[object, ...], int] = {}
    keys = [(*row, member.inequality.is_equation) for row, member in zip(rows.tolist(), members)]
    twins = np.array([first.setdefault(key, i) for i, key in enumerate(keys)], dtype=int)
    if len(first) > MANY_MEMBERS and isinstance(oracle, Generated) and not len(oracle.rays):
        maps = [twins]
        for g in column_automorphisms(distinct(oracle.points)):
            images = zip(rows[:, g].tolist(), keys)
            maps.append(np.array([first.get((*row, key[-1]), i) for i, (row, key) in enumerate(images)]))
        twins = components(len(members), maps)
    tested = np.unique(twins).tolist()
    with Task("testing members", len(tested)) as task:
        verdicts = {i: judge(oracle, space, members[i].inequality) for i in task.over(tested)}
    return [verdicts[i] for i in twins.tolist()]


def _is_small(seen: Subject) -> bool:
    if seen.counted is not None and seen.space.width > 8 and seen.counted.has_more_points_than(MANY_POINTS):
        return False
    oracle = seen.oracle
    if not isinstance(oracle, Generated):
        return seen.space.width <= 8
    count, width = len(oracle.points) + len(oracle.rays), oracle.dimension + 1
    return most_rays(count, width) <= 10**6 or count * width**3 <= 3_000_000


def _missing(seen: Subject, facets: list[Constraint], group: Group, up_to_symmetry: bool) -> list[Missing]:
    covered = (Missing(*pair) for pair in apart_from(seen.polyhedron().classes(group), facets))
    return [entry for entry in covered if entry.covered < (1 if up_to_symmetry else entry.facet_class.size)]


def _accepts(problem: Callable[..., object], *arguments: object) -> bool:
    try:
        inspect.signature(problem).bind(*arguments)
    except TypeError:
        return False
    except ValueError:  # it has no signature to go by
        return len(arguments) == 1
    return True


def instance_of(problem: Callable[..., Instance], size: object) -> Instance:
    entries = size if isinstance(size, tuple) else ()
    spreads = len(entries) > 1 and _accepts(problem, *entries)
    if _accepts(problem, size):
        try:
            return problem(size)
        except (TypeError, InputError):
            if not spreads:  # else the later arguments have defaults, and the first is no tuple
                raise
    if not spreads:
        raise InputError(
            f"the size {excerpt(size)} does not fit a problem with the arguments {inspect.signature(problem)}; "
            "give each size as a tuple with one entry for each"
        )
    return problem(*entries)


def conjecture(
    families: Families,
    problem: Callable[..., Instance] | Instance | Iterable[Instance] | Mapping[Label, Instance],
    sizes: Iterable[object] | None = None,
    *,
    complete: bool | None = None,
    group: Group = "affine",
    up_to_symmetry: bool = False,
    with_rows: bool = False,
    keep: Variables | Callable[..., Variables] | None = None,
) -> Report:
    """Test families on `problem(n)` for each of the `sizes`, or on given (perhaps random) instances.

    families: one, several, or a dict that names them. A plain function of the model is a family too.
    problem: a function that makes an instance; or one instance, several, or a dict that names them. An instance
        that is `model.formulas()` stands for all data that meet their conditions.
    sizes: for a function. A tuple is spread over the arguments of one that needs several.
    complete: whether to test that the families describe the hull. Only that needs an enumeration of facets, so by
        default it is done on small instances only.
    group: under which the missing facets are listed in classes, as for `Polyhedron.symmetry`.
    up_to_symmetry: let one member cover its whole class.
    with_rows: count a model's own linear rows and bounds as part of the description.
    keep: test on each instance's shadow on these variables. "x" stands for x1, x2, ...; a function of the instance
        can choose them.

    >>> from polyrlt.problems import quadric
    >>> report = conjecture([quadric.trivial, quadric.triangle], quadric.BooleanQuadric, sizes=[3, 4])
    >>> report.all_facets, [trial.complete for trial in report.trials]
    (True, [True, False])
    """
    tested = as_families(families)
    names = [f.name for f in tested]
    if not tested or len(set(names)) < len(names):
        raise InputError("give at least one family, and each under its own name (a dict names them)")
    if callable(problem) == (sizes is None):
        raise InputError("give a function that makes instances together with sizes, or the instances alone")
    if callable(problem):
        instances: Iterable[tuple[object, Instance]] = ((size, instance_of(problem, size)) for size in sizes or ())
    else:
        instances = (
            problem.items()
            if isinstance(problem, Mapping)
            else enumerate([problem] if isinstance(problem, Instance) else problem, 1)
        )
    report = Report([], names)

    def trial(label: object, subject: ConvexSet) -> Trial:
        seen = subject_of(subject, keep(subject) if callable(keep) else keep)
        return _trial(label, seen, tested, complete, with_rows, group, up_to_symmetry)

    with Task("testing a conjecture, instance") as task:
        try:
            for label, subject in task.over(instances):
                if not isinstance(subject, Formulas):
                    has_data = isinstance(subject, Model) and parametric_of(subject)
                    report.trials.append(replace(trial(label, subject), note=AT_SAMPLE if has_data else ""))
                elif up_to_symmetry or keep is not None:
                    raise InputError(
                        "up_to_symmetry and keep do not go with formulas: groups and shadows vary with the data"
                    )
                else:
                    report.trials.extend(trials_in_data(label, subject, tested, with_rows, trial))
        except Incomplete as stop:
            stop.partial["instances finished"] = report
            raise
    if not report.trials:
        raise InputError("there is no instance to test")
    if not report.findings:
        raise InputError("the families have no member on these instances; look at their ranges, or try larger ones")
    return report


def _own_facets(seen: Subject) -> list[Constraint]:
    if not isinstance(seen.given, Model):
        raise InputError("with_rows needs instances that are models")
    formulation = formulation_of(seen.given)
    rows = [Member({}, row.constraint) for row in (*formulation.rows, *formulation.bounds()) if row.slack.degree == 1]
    rows = [row for row in rows if all(name in seen.space.columns for name in row.inequality.variables)]
    return [row.inequality for row, verdict in zip(rows, _verdicts(seen, rows)) if verdict.is_facet]


def _trial(
    label: object,
    seen: Subject,
    families: list[InequalityFamily],
    complete: bool | None,
    with_rows: bool,
    group: Group,
    up_to_symmetry: bool,
) -> Trial:
    with Task("writing members") as task:
        named = [(f.name, member) for f in families for member in task.over(f.members(seen.given))]
    for _, member in named if seen.kept else ():
        seen.constraint(member.inequality)  # refuses the variables that are not kept
    verdicts = _verdicts(seen, [member for _, member in named])
    findings = [Finding(label, name, member, v.verdict, v.face_dimension) for (name, member), v in zip(named, verdicts)]
    missing = None
    if complete or (complete is None and _is_small(seen)):
        facets = [f.member.inequality for f in findings if f.verdict == "facet"]
        missing = _missing(seen, facets + (_own_facets(seen) if with_rows else []), group, up_to_symmetry)
    copy = seen.given.copy() if isinstance(seen.given, Model) else None
    return Trial(label, seen.given, findings, missing, copy, seen.kept)
