import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import polyrlt as pr

SCRIPT = Path(__file__).parent / "script.py"
MODULES = [pr, pr.problems, pr.relaxations, pr.cuts, pr.conic]


def test_mypy_follows_a_users_script():
    run = subprocess.run([sys.executable, "-m", "mypy", SCRIPT], cwd=SCRIPT.parents[2], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_the_script_runs():
    assert runpy.run_path(SCRIPT)["verdict"].is_valid


def public_functions():
    for thing in (getattr(module, name) for module in MODULES for name in module.__all__):
        members = inspect.getmembers(thing) if inspect.isclass(thing) else [("function", thing)]
        for name, member in members:
            member = getattr(member, "fget", None) or getattr(member, "func", member)
            is_own = inspect.isfunction(member) and member.__module__.startswith("polyrlt")
            if is_own and (name[0] != "_" or name == "__init__"):
                yield member


def test_no_public_signature_is_vague():
    vague = {f.__qualname__ for f in public_functions() if re.search(r"\bAny\b", str(inspect.signature(f)))}
    assert not vague


@pytest.mark.parametrize("kind", [pr.Model, pr.Polyhedron, pr.Relaxation])
def test_methods_stand_in_their_classes(kind):
    for name, member in vars(kind).items():
        if name[0] != "_" and inspect.isfunction(member):
            assert member.__qualname__ == f"{kind.__name__}.{name}" and member.__doc__


@pytest.mark.parametrize("module", [pr.relaxations, pr.cuts, pr.conic])
def test_modules_export_their_own_names_only(module):
    assert sorted(name for name in vars(module) if name[0] != "_") == sorted(module.__all__)
