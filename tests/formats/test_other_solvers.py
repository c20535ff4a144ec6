"""Written models, handed to each of five solvers that is installed."""

import json
import random
import shutil
import subprocess
import sys
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest

import polyrlt as pr

MODULES = {"gurobi": "gurobipy", "cplex": "cplex", "scip": "pyscipopt", "highs": "highspy"}
LACKS = {  # what each solver has no means for
    "gurobi": set(),
    "cplex": {"nonconvex"},
    "scip": set(),
    "highs": {"nonconvex", "quadratic", "logic"},
    "glpk": {"nonconvex", "quadratic", "logic", "convex objective", "semi"},
}
WORDS = """e E e1 E2 e1x ee eels edge e_1 E8cats inf Infinity info nan nano free Free st s.t. ST. subject to such that
    min MAX minimum bound bounds bin binary gen general int integer integers semi semis sos SOS1 S1 s2 end End obj
    Constant no_rows objective lazy user cuts constraints pwl scenario RHS BND RANGES NAME MARKER ROWS ENDATA IF N UP
    x[0] x[-1] x[0][1] x[0,1] x(1,2) x.y _ New-York a+b a*b a^2 a:b a<b $a *a .5 3 2x λ ü 'q' "q" x\\* a;b a/b #a"""
NAMES = [*WORDS.split(), "a b", "x" * 300, "x" * 301, "y" * 250]


def model(rows, objective, sense="minimize", **domains):
    m = pr.Model()
    for name, (kind, *ends) in domains.items():
        getattr(m, kind)(name, **dict(zip(("lower", "upper"), ends)))
    m.add(rows)
    getattr(m, sense)(objective)
    return m


def named(sense):
    """Each name is that of a variable, and of the row that bounds it."""
    m = pr.Model()
    x = [(m.integer if k % 2 else m.continuous)(name, lower=-1, upper=200) for k, name in enumerate(NAMES)]
    for k, v in enumerate(x):
        m.add(2 * v <= 2 * k + 1, name=v.name)
    getattr(m, sense)(sum(x) * (1 if sense == "maximize" else -1))
    best = sum(k + Fraction(1 - k % 2, 2) for k in range(len(x)))
    return m, best if sense == "maximize" else -best, ""


def drawn(seed):
    """Disjunctions of all kinds. The value is that of `solve`, which has tests of its own against the definitions."""
    draw, m = random.Random(seed), pr.Model()
    x, z = m.continuous("x", 5, lower=draw.choice([0, -2]), upper=4), m.binary("z", 2)
    s, n = m.semicontinuous("s", lower=1.5, upper=5), m.semicontinuous("n", lower=3, upper=6, integer=True)

    def form():
        return sum(draw.randint(-3, 3) * v for v in (*x, s, n))

    m.add(form() <= 3, s + n <= 7.5)
    m.add(form() <= 1, when=z[1])
    m.add(form() == 2, when=1 - z[2])
    m.add_sos(draw.sample(list(x), 5), 2)
    m.add_sos([z[2], s, x[1]])
    m.maximize(form() + 3 * z[1] - 2 * z[2] + 1)
    return m, m.solve().value, "logic"


@cache
def cases():
    """By name: a model, its optimum, and what it needs of a solver."""
    B, FREE, HALF, THIRD = ("binary",), ("continuous",), ("continuous", 0), Fraction(1, 3)
    quadratic = model("x + y >= 1", "5 + x + y - 3 x y", x=B, y=B)
    big, tiny = 10**25, Fraction(1, 10**12)
    found = {
        "constant": (model("x + y >= 1", "x + 2 y + 5", x=B, y=B), 6, ""),
        "maximum": (model("2 x + 2 y <= 3", "x + y - 2.5", "maximize", x=B, y=B), -1.5, ""),
        "only_a_constant": (model("x >= 1", 7, x=HALF), 7, ""),
        "no_objective": (model("x >= 1", 0, x=HALF), 0, ""),
        "no_rows": (model([], "x", x=("continuous", -2, 3), unused=FREE, idle=B), -2, ""),
        "nothing": (model([], 0), 0, ""),
        "empty_row": (model(["0 x <= 1", "x >= 2"], "x", x=HALF), 2, ""),
        "false_row": (model("0 x >= 1", "x", x=HALF), "infeasible", ""),
        "free": (model("x >= -4; n >= -2.5", "x + n", x=FREE, n=("integer",)), -6, ""),
        "negative": (model("x + n >= -9", "x - n", x=("continuous", None, -1), n=("integer", None, -2)), -5, ""),
        "open_integers": (model("n <= 7.5; k <= 9.5", "-n - k", n=("integer", 0), k=("integer", 2)), -16, ""),
        "fixed": (
            model("x <= 9", "x + n + k", x=("continuous", 2, 2), n=("integer", 1, 1), k=("integer", 0, 0)),
            3,
            "",
        ),
        "thirds": (model("x/3 + y/7 >= 1", "x/3 + y + 1/3", x=("continuous", 0, THIRD), y=HALF), Fraction(20, 3), ""),
        "big_row": (model(f"{big} x + {2 * big} y >= {3 * big}", "x + 3 y", x=HALF, y=HALF), 3, ""),
        "tiny_row": (model(f"{tiny} x >= {3 * tiny}", "x", x=HALF), 3, ""),
        "semi": (model("a + b >= 2", "a + 2 b", a=("semicontinuous", 3, 6), b=("continuous", 0, 5)), 3, "semi"),
        "semi_off": (model("a + b >= 1", "a + 2 b", a=("semicontinuous", 3, 6), b=("continuous", 0, 5)), 2, "semi"),
        "semi_by_rows": (model("1 <= a + b <= 9", "a + 2 b", a=("semicontinuous", 3), b=HALF), 2, "semi"),
        "products": (quadratic, 4, "quadratic"),
        "linearized": (quadratic.linearize(), 4, ""),
        "relaxation": (quadratic.rlt(2), 4, ""),
        "squares": (model("x + y = 2", "x^2 + x y + 2 y^2 + 1", x=FREE, y=FREE), 4.5, "convex objective"),
        "concave": (model("x <= 9", "4 x - x^2", "maximize", x=FREE), 4, "convex objective"),
        "curved_thirds": (model("x >= 3", "x^2 / 3", x=FREE), 3, "quadratic"),
        "ellipse": (model("x^2 + x y + y^2 <= 3", "x + y", x=FREE, y=FREE), -2, "quadratic"),
        "hyperbola": (model("x y = 4", "x + y", x=("continuous", 1, 4), y=("continuous", 1, 4)), 4, "nonconvex"),
        "long_name": (model([], pr.Variable("λ" * 300), **{"λ" * 300: ("continuous", 2)}), 2, ""),
        "names": named("minimize"),
        "names_max": named("maximize"),
    }
    return found | {f"drawn{seed}": drawn(seed) for seed in range(6)}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_we_read_them_back(kind):
    for name, (subject, _, _) in cases().items():
        pr.write(subject, f"copy.{kind}")
        copy = pr.read(f"copy.{kind}")
        if name.startswith("drawn") or name == "thirds":
            assert copy.variables == subject.variables and copy.objective.terms == subject.objective.terms
        elif name not in ("relaxation", "long_name"):
            assert copy == subject, name


@pytest.mark.slow
@pytest.mark.parametrize("solver", LACKS)
def test_every_solver_finds_our_optimum(solver):
    if not (find_spec(MODULES[solver]) if solver in MODULES else shutil.which("glpsol")):
        pytest.skip(f"{solver} is not installed")
    expected = {}
    for name, (subject, value, needs) in cases().items():
        for kind in ("lp", "mps", "pip")[: 2 + (solver == "scip")] if needs not in LACKS[solver] else ():
            pr.write(subject, path := f"{name}.{kind}")
            is_refused = solver == "glpk" and "OBJSENSE" in Path(path).read_text()
            expected[path] = "refused" if is_refused else value if isinstance(value, str) else float(value)
    script = Path(__file__).with_name("other_solvers.py")
    subprocess.run([sys.executable, script, solver, *expected], capture_output=True, check=True)
    answers = json.loads(Path("answers.json").read_text())
    wrong = {
        path: (answers[path], value)
        for path, value in expected.items()
        if not (
            str(answers[path]).startswith(value)
            if isinstance(value, str)
            else answers[path] == pytest.approx(value, abs=1e-4)
        )
    }
    assert not wrong, "\n".join(map(str, wrong.items()))
