"""The JSON of a theorem, as docs/certificates.md describes it."""

from typing import Literal, NotRequired, TypedDict

PolynomialData = list[list[str | list[str]]]
ProblemKind = Literal["items", "cuts", "edges", "partitions"]


class ConstraintData(TypedDict):
    body: PolynomialData
    sense: Literal["<=", ">=", "="]


class QuotientData(TypedDict):
    name: str
    fraction: PolynomialData


class RuleData(TypedDict):
    symbols: list[str]  # the names of n, of the other nodes, and of the problem's sizes
    sets: list[str]
    singles: list[str]
    conditions: list[PolynomialData]
    quotients: list[QuotientData]
    constraints: list[ConstraintData]


class ProblemData(TypedDict):
    kind: ProblemKind
    name: str
    parts: list[str]
    sizes: list[str]
    least: int
    types: list[list[int]]
    rules: list[RuleData]


class BlockData(TypedDict):
    name: str
    part: int
    single: bool


class FactData(TypedDict):
    constraint: ConstraintData
    conditions: list[PolynomialData]


class TermData(TypedDict):
    multiplier: str
    factors: list[PolynomialData]
    pairs: list[list[PolynomialData]]


class StepData(TypedDict):
    """An identity has `terms`, and a rounding a `unit` too. A step by z3 has the `factors` of its claim."""

    values: dict[str, PolynomialData]
    claim: PolynomialData
    facts: list[FactData]
    terms: NotRequired[list[TermData]]
    unit: NotRequired[str]
    factors: NotRequired[list[PolynomialData]]


class ClaimData(TypedDict):
    called: Literal["slack", "share", "remainder"]
    polynomial: PolynomialData
    steps: list[StepData]


class AtomData(TypedDict):
    form: PolynomialData
    modulus: NotRequired[int]


class WitnessData(TypedDict):
    region: list[AtomData]
    type: list[int]
    counts: list[list[PolynomialData]]
    powers: list[list[int]]
    determinant: PolynomialData
    equations: list[PolynomialData]
    flats: list[list[PolynomialData]]
    loose: NotRequired[list[PolynomialData]]


class ObstructionData(TypedDict):
    region: list[AtomData]
    reason: Literal["never tight", "always tight", "second equation"]
    type: list[int]
    counts: list[list[PolynomialData]]
    equations: list[PolynomialData]
    flats: list[list[PolynomialData]]


class SettingData(TypedDict):
    residues: dict[str, list[int]]  # of some symbols, each with its modulus
    root: str | None  # of a cut, the block in which one node is fixed
    types: list[list[int]]
    witnesses: list[WitnessData]
    obstructions: list[ObstructionData]


class StageData(TypedDict):
    least: int
    most: int | None
    regions: list[list[AtomData]]


class FiniteData(TypedDict):
    size: int
    cases: int
    facets: int


class FacetData(TypedDict):
    facet_if: list[StageData] | None  # None: wherever each type has a witness
    converse: bool
    no_facet_if: list[StageData]
    settings: list[SettingData]
    factors: list[PolynomialData]
    finite_check: FiniteData | None


class StatementData(TypedDict):
    case: list[str]
    n: str
    sizes: list[str]
    integers: list[str]
    blocks: list[BlockData]
    quotients: list[QuotientData]
    assumptions: list[ConstraintData]
    inequalities: list[ConstraintData]
    claims: list[list[ClaimData]]  # for each side of the inequalities
    facets: NotRequired[list[FacetData | None]]


class TheoremData(TypedDict):
    format: str
    version: int
    name: str
    problem: ProblemData
    statements: list[StatementData]
