"""What testing families on instances found, and how that is shown."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from polyrlt.algebra.notation import counted, shortened
from polyrlt.algebra.table import Table, Tabular
from polyrlt.base.errors import unknown
from polyrlt.conjectures.families import Member
from polyrlt.facets.subject import Subject
from polyrlt.facets.verdict import Verdict, judge
from polyrlt.models.model import Model
from polyrlt.symmetry.classes import FacetClass

CAVEAT = "Finitely many instances are evidence, not a proof."


class Finding(NamedTuple):
    """One member on one instance. `face_dimension` and `verdict` are as in `check`."""

    instance: Any
    family: str
    member: Member
    verdict: str
    face_dimension: int | None


class Missing(NamedTuple):
    """A class of facets that the families do not cover, with how many of its facets they do give."""

    facet_class: FacetClass
    covered: int


@dataclass(frozen=True)
class Trial:
    """The findings on one instance. `missing` is None where the hull was not enumerated."""

    instance: Any
    subject: Any
    findings: list[Finding]
    missing: list[Missing] | None
    _copy: Model | None = field(default=None, repr=False, compare=False)

    @property
    def _tested(self) -> Any:
        """The subject as it was, whatever has been added to a model since."""
        return self.subject if self._copy is None else self._copy

    @property
    def complete(self) -> bool | None:
        """Whether the families, with the hull's equations, describe the hull."""
        if any(finding.verdict == "invalid" for finding in self.findings):
            return False
        return None if self.missing is None else not self.missing


@dataclass(frozen=True, repr=False)
class Report(Tabular):
    """What `conjecture` found, instance by instance."""

    trials: list[Trial]
    families: list[str]

    @property
    def findings(self) -> list[Finding]:
        return [finding for trial in self.trials for finding in trial.findings]

    def members(self, verdict: str) -> list[Finding]:
        """Those with one verdict: "facet", "face", "equation", "valid" or "invalid"."""
        if verdict not in VERDICTS:
            raise unknown("verdict", verdict, VERDICTS)
        return [finding for finding in self.findings if finding.verdict == verdict]

    @property
    def all_valid(self) -> bool:
        return not self.members("invalid")

    @property
    def all_facets(self) -> bool:
        return all(finding.verdict == "facet" for finding in self.findings)

    @property
    def complete(self) -> bool | None:
        answers = [trial.complete for trial in self.trials]
        return False if False in answers else None if None in answers else True

    def _smallest(self, *verdicts: str) -> tuple[Finding, Verdict] | None:
        found = [(t, f) for t in self.trials for f in t.findings if f.verdict in verdicts]
        if not found:
            return None
        trial, finding = min(
            found, key=lambda pair: (len(pair[0]._tested.variables), len(pair[1].member.inequality.body.terms))
        )
        seen = Subject(trial._tested)
        return finding, judge(seen.oracle, seen.space, finding.member.inequality)

    @property
    def counterexample(self) -> Counterexample | None:
        """The shortest invalid member on the smallest instance that has one, and a point that violates it."""
        smallest = self._smallest("invalid")
        return None if smallest is None else Counterexample(*smallest[0][:3], smallest[1].counterexample)

    def _notes(self) -> list[str]:
        notes = [f"Smallest counterexample: {example}" for example in [self.counterexample] if example]
        if smallest := self._smallest("face", "valid", "equation"):
            finding, verdict = smallest
            notes.append(f"Smallest valid member that is no facet: {_origin(*finding[:3])} {verdict._finding()}")
        for trial in (trial for trial in self.trials if trial.missing):
            missing = trial.missing or []
            notes.append(f"Missing on instance {trial.instance}: {counted(len(missing), 'class', 'classes')}")
            notes += shortened(
                missing,
                lambda m: f"  {m.facet_class.facet}  ({m.covered:,} of {m.facet_class.size:,} covered)",
                "  ... ({} more)",
                12,
            )
        return [*notes, CAVEAT]

    def table(self) -> Table:
        rows: list[list[Any]] = []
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
            "hull described",
        ]
        return Table(columns, rows, notes=self._notes())


VERDICTS = ("facet", "face", "equation", "valid", "invalid")


def _origin(instance: Any, name: str, member: Member) -> str:
    return f"on instance {instance}, {name} gives {member}, which"


class Counterexample(NamedTuple):
    instance: Any
    family: str
    member: Member
    point: Any

    def __repr__(self) -> str:
        return f"{_origin(*self[:3])} fails at {self.point.assignment()}"
