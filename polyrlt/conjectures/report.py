"""What testing families on instances found, and how that is shown."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from polyrlt.algebra.notation import counted, shortened
from polyrlt.algebra.point import Point
from polyrlt.algebra.table import Cell, Prose, Table, Tabular, prose_html, prose_latex, prose_text
from polyrlt.base.errors import unknown
from polyrlt.conjectures.families import Member
from polyrlt.facets.brief import brief, brief_assignment
from polyrlt.facets.subject import subject_of
from polyrlt.facets.verdict import Judgement, Verdict, finding_of, verdict_on
from polyrlt.models.model import Model
from polyrlt.rlt.conversions import ConvexSet
from polyrlt.symmetry.classes import FacetClass

CAVEAT = "Finitely many instances are evidence, not a proof."
VERDICTS = get_args(Judgement)


class Finding(NamedTuple):
    """One member on one instance. `face_dimension` and `verdict` are as in `check`."""

    instance: object
    family: str
    member: Member
    verdict: Judgement
    face_dimension: int | None


class Missing(NamedTuple):
    """A class of facets that the families do not cover, with how many of its facets they do give."""

    facet_class: FacetClass
    covered: int


@dataclass(frozen=True)
class Trial:
    """The findings on one instance.

    instance: its size, key or number.
    subject: the model, relaxation or polyhedron.
    missing: the classes of facets that are not covered; None where the hull was not enumerated.
    kept: the variables of the shadow that was tested in its place, if any.
    in_data: for formulas, whether the findings are "proved" for all data in their region, are only "tested" at
        some, or differ at some ("varies"), as the next trial shows. `note` says it in words.
    """

    instance: object
    subject: ConvexSet
    findings: list[Finding]
    missing: list[Missing] | None
    _copy: Model | None = field(default=None, repr=False, compare=False)
    kept: tuple[str, ...] | None = None
    in_data: Literal["proved", "tested", "varies"] | None = field(default=None, repr=False)
    note: str = field(default="", repr=False)

    @property
    def complete(self) -> bool | None:
        """Whether the families, with the hull's equations, describe the hull."""
        if any(finding.verdict == "invalid" for finding in self.findings):
            return False
        return None if self.missing is None else not self.missing


def _tested(trial: Trial) -> ConvexSet:
    """The subject as it was, whatever has been added to a model since."""
    copy = trial._copy  # noqa: SLF001
    return trial.subject if copy is None else copy


@dataclass(frozen=True, repr=False)
class Report(Tabular):
    """What `conjecture` found, instance by instance."""

    trials: list[Trial]
    families: list[str]

    @property
    def findings(self) -> list[Finding]:
        """Every member on every instance, with its verdict."""
        return [finding for trial in self.trials for finding in trial.findings]

    def members(self, verdict: Judgement) -> list[Finding]:
        """Those with one verdict: "facet", "face", "equation", "valid" or "invalid"."""
        if verdict not in VERDICTS:
            raise unknown("verdict", verdict, VERDICTS)
        return [finding for finding in self.findings if finding.verdict == verdict]

    @property
    def all_valid(self) -> bool:
        """Whether every member holds on its instance."""
        return not self.members("invalid")

    @property
    def all_facets(self) -> bool:
        """Whether every member defines a facet of its instance."""
        return all(finding.verdict == "facet" for finding in self.findings)

    @property
    def complete(self) -> bool | None:
        """Whether the families describe every instance's hull; None if none fails, but some were not tested."""
        answers = [trial.complete for trial in self.trials]
        return False if False in answers else None if None in answers else True

    def _smallest(self, *verdicts: Judgement) -> tuple[Finding, Verdict] | None:
        found = [(t, f) for t in self.trials for f in t.findings if f.verdict in verdicts]
        if not found:
            return None
        trial, finding = min(
            found, key=lambda pair: (len(_tested(pair[0]).variables), len(pair[1].member.inequality.body.terms))
        )
        return finding, verdict_on(subject_of(_tested(trial), trial.kept), finding.member.inequality)

    @property
    def counterexample(self) -> Counterexample | None:
        """The shortest invalid member on the smallest instance that has one, and a point that violates it."""
        if (smallest := self._smallest("invalid")) is None:
            return None
        finding, verdict = smallest
        assert verdict.counterexample is not None
        return Counterexample(*finding[:3], verdict.counterexample)

    def _notes(self) -> list[Prose]:
        notes: list[Prose] = [["Smallest counterexample: ", *_failure(c)] for c in [self.counterexample] if c]
        if smallest := self._smallest("face", "valid", "equation"):
            finding, verdict = smallest
            notes.append(["Smallest valid member that is no facet: ", *_origin(*finding[:3]), finding_of(verdict)])
        for trial in (trial for trial in self.trials if trial.missing):
            missing = trial.missing or []
            notes.append(f"Missing on instance {trial.instance}: {counted(len(missing), 'class', 'classes')}")
            notes += shortened(missing, _coverage, "  ... ({} more)", 12)
        return [*notes, *dict.fromkeys(trial.note for trial in self.trials if trial.note), CAVEAT]

    def table(self) -> Table:
        """The number of members with each verdict, by instance and family."""
        rows: list[list[Cell]] = []
        for trial in self.trials:
            counts = Counter((finding.family, finding.verdict) for finding in trial.findings)
            for name in self.families:
                tally = [counts[name, verdict] for verdict in VERDICTS]
                rows.append([trial.instance, name, sum(tally), *tally, None])
            rows[-1][-1] = "not tested" if trial.complete is None else trial.complete
        columns = [
            "instance",
            "family",
            "members",
            "facets",
            "faces",
            "equations",
            "never tight",
            "invalid",
            "shadow described" if any(trial.kept for trial in self.trials) else "hull described",
        ]
        return Table(columns, rows, notes=self._notes())


def _coverage(missing: Missing) -> Prose:
    return ["  ", missing.facet_class.facet, f"  ({missing.covered:,} of {missing.facet_class.size:,} covered)"]


def _origin(instance: object, name: str, member: Member) -> Prose:
    parameters = str(member).removeprefix(str(shown := brief(member.inequality)))
    return [f"on instance {instance}, {name} gives ", shown, f"{parameters}, which "]


def _failure(example: Counterexample) -> Prose:
    return [*_origin(*example[:3]), "fails at ", *brief_assignment(example.point)]


class Counterexample(NamedTuple):
    """A member of a family, and a `point` of the instance that violates it."""

    instance: object
    family: str
    member: Member
    point: Point

    def __repr__(self) -> str:
        return prose_text(_failure(self))

    def _repr_html_(self) -> str:
        return prose_html(_failure(self))

    def latex(self) -> str:
        """In math mode."""
        return prose_latex(_failure(self))
