"""The JSON of a certificate, as docs/certificates.md describes it. Every number is the text of a fraction."""

from __future__ import annotations

from typing import NotRequired, TypedDict

from polyrlt.models.records import ConstraintData, PolynomialData, VariableData


class ModelData(TypedDict):
    variables: list[VariableData]
    constraints: list[ConstraintData]
    generators: NotRequired[list[list[str]]]


class TermData(TypedDict):
    multiplier: str
    factors: list[PolynomialData]


class CaseData(TypedDict):
    assume: PolynomialData
    steps: list[StepData]


class StepData(TypedDict, total=False):
    """`checker.STEPS` says which keys go together."""

    polynomial: PolynomialData
    terms: list[TermData]
    rounded: PolynomialData
    cases: list[CaseData]
    vanishing: list[str]
    variable: str
    lower: str
    upper: str


class FacetData(TypedDict):
    tight: list[list[str]]
    loose: list[str]
    equations: list[PolynomialData]


class CertificateData(TypedDict):
    format: str
    version: int
    model: ModelData
    inequality: ConstraintData
    counterexample: NotRequired[list[str]]
    steps: NotRequired[list[StepData]]
    facet: NotRequired[FacetData]
    outside: NotRequired[list[str]]
