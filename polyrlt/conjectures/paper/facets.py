"""The condition for a facet and its proof, in words and tables."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from polyrlt.algebra.notation import counted
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.certificates.checker import Poly
from polyrlt.certificates.theorem_checker.algebra import constant, degree, factored, minus, quotient, substituted
from polyrlt.certificates.theorem_checker.facets import unrounded
from polyrlt.certificates.theorem_checker.layout import (
    AtomData,
    FacetData,
    ObstructionData,
    PolynomialData,
    SettingData,
    StageData,
    WitnessData,
)
from polyrlt.conjectures.faces.conditions import atom, clauses, nonnegative, tidy
from polyrlt.conjectures.paper.notation import maths, width, word
from polyrlt.conjectures.paper.setting import Claim

LEMMA = r"""\emph{A lemma on dimension.}
Let the nodes fall into blocks with the sizes $\mathbf{s} = (s_1, s_2, \dots)$. The \emph{count vector} $\mathbf{c}$ of
a 0-1 point lists its number of ones in each block, and the \emph{type} of a product of variables its number of factors
in each block. Let $\mathcal{T}$ hold the types of the coordinates and $\mathbf{0}$, so that it is closed downward.
Call $\mathbf{c}$ \emph{in range}
for the type $\mathbf{t}$ if $\mathbf{t} \le \mathbf{c} \le \mathbf{s} - \mathbf{t}$. For a set $\mathcal{K}$ of count
vectors, let the matrix $M_{\mathbf{t}}(\mathcal{K})$ have a row for each $\mathbf{c} \in \mathcal{K}$ in range, a
column for each $\mathbf{e} \ge \mathbf{0}$ with $\mathbf{t} + \mathbf{e} \in \mathcal{T}$, and the entries
$\prod_j c_j^{e_j}$. Then the points with count vectors in $\mathcal{K}$ have the affine dimension
\[ -1 + \sum_{\mathbf{t} \in \mathcal{T},\; 2\mathbf{t} \le \mathbf{s}}
\operatorname{rank} M_{\mathbf{t}}(\mathcal{K}) \prod_j \left( \binom{s_j}{t_j} - \binom{s_j}{t_j - 1} \right). \]
Indeed, an affine function of the coordinates is a sum of parts $h\,q(\mathbf{c})$, where $h$ runs through a basis of
the harmonic multilinear polynomials of each type $\mathbf{t}$, which the product counts, and $q$ combines the columns
of $M_{\mathbf{t}}$. On the points with the count vector $\mathbf{c}$, the $h$ for which $\mathbf{c}$ is in range are
independent and the others vanish; see Y.~Filmus and E.~Mossel, \emph{Harmonicity and invariance on slices of the
Boolean cube}, Probability Theory and Related Fields (2019), 721--782, for one block, and take products for several.

Let $\mathcal{F}$ hold the feasible count vectors and $\mathcal{E}$ those at which a valid inequality is tight. Its
slack combines the columns of $M_{\mathbf{0}}$, so that this matrix loses rank unless $\mathcal{E} = \mathcal{F}$. Hence
the inequality defines a facet if and only if $\mathcal{E}$ is not empty and, from $\mathcal{F}$ to $\mathcal{E}$, the
rank of $M_{\mathbf{0}}$ falls by one and that of no other $M_{\mathbf{t}}$ falls."""
WITNESSES = r"""Each row of the following table is a \emph{witness}: in its region, the rank for its type is as a
facet needs it. It lists vectors of $\mathcal{E}$ in range, on which $M_{\mathbf{t}}$ has a nonzero minor of that order
with the value shown, up to sign. They are as many as $M_{\mathbf{t}}$ has columns, less the number of independent
equations that hold at all of $\mathcal{F}$ in range, and less one for the type $\mathbf{0}$, where a feasible vector is
given that is not tight. Those equations are the polynomials named, which are zero there, or multiples of them.
A string of digits stands for a vector."""
OBSTRUCTIONS = r"""Each row of the following table is an \emph{obstruction}: in its region there is no facet. A further
equation combines the columns of $M_{\mathbf{t}}$ and holds at all of $\mathcal{E}$ in range. At the given vectors of
$\mathcal{F}$, which are in range, it does not hold, or for the type $\mathbf{0}$ it is independent of the slack."""


def _region(claim: Claim, atoms: Sequence[AtomData]) -> list[str]:
    """Its clauses, as the proof prints them but in this theorem's letters."""
    notation, region = claim.notation, []
    for entry in atoms:
        form = notation.read(entry["form"])
        if "modulus" in entry:
            region.append(atom(((m[0], int(c)) for m, c in form.items() if m), int(form.get((), 0)), entry["modulus"]))
        else:
            region.append(part := nonnegative(Polynomial({**form})))
            if not part.constant and all(c < 0 and name[0] == "|" for name, c in part.terms):  # sizes that are zero
                region.append(nonnegative(-part.form))
    signs = {"<=": r"\le", ">=": r"\ge", " is odd": r"\text{ is odd}", " is even": r"\text{ is even}"}
    words = {name: notation.name(name) for name in claim.meaning.numbers} | signs
    known = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    plain = clauses(tidy(region), [*claim.data["integers"], *claim.data["sizes"]], False)
    congruences = (re.sub(r"(.*) = (.*) \(mod (\d+)\)$", r"\1 ≡ \2 ({\3})", clause) for clause in plain)
    written = (re.sub(known, lambda match: words[match[0]], clause) for clause in congruences)
    return [re.sub(r"≡ (\d+) \((\{\d+\})\)$", r"\\equiv \1 \\pmod\2", clause) for clause in written]


def _stages(claim: Claim, stages: Sequence[StageData], subject: str, verb: str, link: str) -> Iterator[str]:
    n, least = word(claim.data["n"]), claim.polytope.problem["least"]
    for stage in stages:
        low, high = stage["least"], stage["most"]
        span = f"{n} = {low}" if low == high else rf"{n} \ge {low}" if high is None else rf"{low} \le {n} \le {high}"
        opening = subject if high is None and low <= least else f"For ${span}$, {subject[0].lower()}{subject[1:]}"
        regions = [maths(_region(claim, atoms)) for atoms in stage["regions"]]
        if not regions:
            yield from [f"{opening} defines no facet of ${claim.polytope.P}$."] * (link != "if")
        elif not all(regions):
            yield f"{opening} {verb}."
        elif len(regions) == 1:
            yield f"{opening} {verb} {link} {regions[0]}."
        else:
            items = ", or\n".join(rf"\item {words}" for words in regions)
            yield f"{opening} {verb} {link}\n\\begin{{itemize}}\n{items}.\n\\end{{itemize}}"


def condition(claim: Claim, facet: FacetData, subject: str) -> Iterator[str]:
    """For the theorem."""
    link, verb = "if and only if" if facet["converse"] else "if", f"defines a facet of ${claim.polytope.P}$"
    if facet["facet_if"] is None and (facet["converse"] or any(setting["witnesses"] for setting in facet["settings"])):
        yield f"{subject} {verb} {link} each type has a witness in the proof's table whose region holds."
    yield from _stages(claim, facet["facet_if"] or [], subject, verb, link)
    yield from _stages(claim, facet["no_facet_if"], subject, "defines no facet", "if")


def _digits(vector: Sequence[int]) -> str:
    return "".join(map(str, vector)) if max(vector) < 10 else f"({','.join(map(str, vector))})"


def _table(widths: Sequence[float], heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Its widths are fixed, so that one run of LaTeX aligns it."""
    columns = "".join(rf">{{\raggedright\arraybackslash}}p{{{w}\linewidth}}" for w in (0.035, 0.065, *widths))
    body = " \\\\ \\addlinespace[2pt]\n".join(" & ".join(row) for row in rows)
    return (
        f"\\par\\begingroup\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}\n\\begin{{longtable}}{{@{{}}{columns}@{{}}}}\n"
        f"\\toprule\n{' & '.join(['', 'type', *heads])} \\\\\n\\midrule\\endhead\n{body} \\\\\n\\bottomrule\n"
        "\\end{longtable}\\endgroup"
    )


class _Tables:
    def __init__(self, claim: Claim, facet: FacetData) -> None:
        self.claim, self.notation = claim, claim.notation
        self.hints = [substituted(self.notation.read(p), claim.meaning.whole) for p in facet["factors"]]

    def where(self, atoms: Sequence[AtomData]) -> str:
        return ", ".join(f"${clause}$" for clause in _region(self.claim, atoms)) or "always"

    def vector(self, counts: Sequence[Poly]) -> str:
        entries = list(map(self.notation.sum, counts))
        return "(" + (r",\allowbreak " if sum(map(width, entries)) > 24 else ",").join(entries) + ")"

    def vectors(self, data: Sequence[Sequence[PolynomialData]]) -> str:
        """Those that differ by integers, as one vector plus offsets."""
        groups: dict[object, list[list[Poly]]] = {}
        for counts in ([self.notation.read(p) for p in k] for k in data):
            moving = tuple(frozenset((m, c if m else c % 1) for m, c in p.items() if m or c % 1) for p in counts)
            groups.setdefault(moving, []).append(counts)
        parts = []
        for group in groups.values():
            base = [min(column, key=lambda p: p.get((), 0)) for column in zip(*group)]
            offsets = sorted([int(minus(p, low).get((), 0)) for p, low in zip(k, base)] for k in group)
            listed = r",\allowbreak ".join(map(_digits, offsets))
            parts.append(self.vector(base) if len(group) == 1 else rf"{self.vector(base)} + \{{{listed}\}}")
        return ", ".join(f"${part}$" for part in parts)

    def factors(self, p: Poly, signless: bool = False) -> str:
        """With `signless`, without a constant factor."""
        *factors, rest = factored(p, self.hints)
        if degree(rest):
            factors, rest = [*factors, rest], constant(1)
        scale = abs(rest[()]) if rest else 0
        size = [] if signless or scale == 1 else [self.notation.sum(constant(scale))]
        if len(factors) == 1 and not size:
            return self.notation.sum(factors[0])
        return r"\,\allowbreak ".join(size + self.notation.product(factors)) or "1"

    def flats(self, data: WitnessData | ObstructionData) -> str:
        read, relation = self.notation.read, self.notation.relation
        flats = (maths(relation(read(p), "=") for p in flat) or "any counts" for flat in data["flats"])
        return ", or ".join(flats)

    def equations(self, data: WitnessData | ObstructionData) -> str:
        return ", ".join(f"${self.factors(self.notation.read(p), True)} = 0$" for p in data["equations"])

    def witness(self, data: WitnessData) -> list[str]:
        if not data["counts"] and not data["flats"]:
            return [self.where(data["region"]), r"none of $\mathcal{F}$ is in range", ""]
        words = [self.vectors(data["counts"]) or "none"]
        words += [f"not tight: {self.vectors([data['loose']])}"] if "loose" in data else []
        if equations := list(map(self.notation.read, data["equations"])):
            least = [
                p
                for p in equations
                if all(q == p or degree(q) == degree(p) or quotient(p, q) is None for q in equations)
            ]
            words.append(
                f"{counted(len(equations), 'equation')}: " + ", ".join(f"${self.factors(p, True)}$" for p in least)
            )
        return [
            self.where(data["region"]),
            "; ".join(words),
            f"${self.factors(self.notation.read(data['determinant']))}$",
        ]

    def obstruction(self, data: ObstructionData) -> list[str]:
        if data["reason"] == "never tight":
            words = r"$\mathcal{E}$ is empty"
        elif data["reason"] == "always tight":
            words = r"$\mathcal{E} = \mathcal{F}$" + f": all of it has {self.flats(data)}" * bool(data["flats"])
        else:
            tight = (
                rf"in range, $\mathcal{{E}}$ has {self.flats(data)}"
                if data["flats"]
                else r"none of $\mathcal{E}$ is in range"
            )
            words = f"{tight}; further equation: {self.equations(data)}; see {self.vectors(data['counts'])}"
        return [self.where(data["region"]), words]


def _setting(claim: Claim, setting: SettingData) -> Iterator[str]:
    """Its case, and what follows from that."""
    meaning, write, root = claim.meaning, claim.notation.name, setting["root"]
    case = [rf"{write(name)} \equiv {r} \pmod{{{modulus}}}" for name, (r, modulus) in setting["residues"].items()]
    then = [f"${write(name)} = {claim.notation.sum(p)}$" for name, p in unrounded(meaning, setting["residues"]).items()]
    if root is not None and root in meaning.singles:
        then.append(f"we fix the node ${write(root)}$, which leaves its block empty")
    elif root is not None:
        earlier = list(meaning.part)[: list(meaning.part).index(root)]
        case += [*(f"{write(f'|{S}|')} = 0" for S in earlier), rf"{write(f'|{root}|')} \ge 1"]
        then.append(f"we fix a node of ${write(root)}$, which leaves a block of size ${write(f'|{root}|')} - 1$")
    yield from [f"\n\\emph{{Case}} {maths(case)}."] * bool(case)
    yield from [f"Here {', and '.join(then)}."] * bool(then)


def argument(claim: Claim, facet: FacetData, tag: str, explains: bool) -> Iterator[str]:
    """For the proof. Only the first one `explains` its tables."""
    meaning, notation, tables = claim.meaning, claim.notation, _Tables(claim, facet)
    yield rf"\emph{{Facets from ({tag}).}}"
    if meaning.kind == "cuts":
        yield (
            r"Since $x$ and $1 - x$ give the same cut, one node may be fixed at $0$. The cut polytope is then an affine"
            " image, one to one, of the Boolean quadric polytope of the other nodes, to which we apply the lemma."
        )
    counts = r",\allowbreak ".join(notation.name(f"x({block})") for block in meaning.part)
    rows = maths(dict.fromkeys(notation.relation(fact.slack) for fact in meaning.rows()))
    yield rf"The count vector is $\mathbf{{c}} = ({counts})$. It is feasible if"
    yield rf"$\mathbf{{0}} \le \mathbf{{c}} \le \mathbf{{s}}${f' and {rows}' * bool(rows)},"
    yield "and tight if the slack is zero."
    types = ", ".join(map(_digits, facet["settings"][0]["types"]))
    yield f"The types are {types}."
    witnesses = obstructions = 0
    for setting in facet["settings"]:
        yield from _setting(claim, setting)
        if not setting["witnesses"] and not setting["obstructions"]:
            yield "No sizes fall under this case.\n" if facet["converse"] else "Nothing is claimed in this case.\n"
        if setting["witnesses"]:
            yield WITNESSES if explains and not witnesses else "These are the witnesses."
            lines = [
                [str(k), _digits(w["type"]), *tables.witness(w)]
                for k, w in enumerate(setting["witnesses"], witnesses + 1)
            ]
            yield _table((0.27, 0.5, 0.07), ("region", "tight count vectors", "minor"), lines)
        if setting["obstructions"]:
            yield OBSTRUCTIONS if explains and not obstructions else "These are the obstructions."
            lines = [
                [str(k), _digits(o["type"]), *tables.obstruction(o)]
                for k, o in enumerate(setting["obstructions"], obstructions + 1)
            ]
            yield _table((0.27, 0.58), ("region", "reason"), lines)
        witnesses, obstructions = witnesses + len(setting["witnesses"]), obstructions + len(setting["obstructions"])
    covers = ["every type has a witness wherever the theorem claims a facet"]
    covers.append(f"an obstruction applies {'everywhere else' if facet['converse'] else 'wherever it denies one'}")
    yield (
        f"What remains is linear arithmetic over the integers, and was decided by the solver z3: that {covers[0]},"
        f" that {covers[1]}, and that the equations in a row hold where they are said to."
    )
    if not facet["converse"]:
        yield "The converse is not proved."
    if (finite := facet["finite_check"]) is not None:
        yield (
            f"A finite check, which is no part of the proof: of the {finite['cases']} cases that are left open with"
            f" ${word(claim.data['n'])}$ and all parameters at most {finite['size']} in absolute value, the number that"
            f" give a facet is {finite['facets']}."
        )
