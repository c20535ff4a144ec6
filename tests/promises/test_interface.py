"""A program written against release 5abb10a keeps working. Additions are allowed."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

import polyrlt as pr
from tests.promises import surface
from tests.promises.specimens import SPECIMENS

RELEASE = Path(__file__).parent / "5abb10a"
NAMES = surface.promises(RELEASE)
COMMANDS, OUTPUTS = (json.loads((RELEASE / f"{name}.json").read_text()) for name in ("commands", "outputs"))


@pytest.mark.parametrize("root", dict.fromkeys(path.split(".")[0] for path in NAMES))
def test_names_and_parameters(root):
    thing = pr if root == "polyrlt" else SPECIMENS[root]()
    assert surface.broken(thing, root, NAMES) == []


def test_a_star_import():
    assert set(NAMES["polyrlt"]) <= set(pr.__all__)
    for name in ("problems", "relaxations", "cuts", "conic"):
        assert set(NAMES[f"polyrlt.{name}"]) <= set(getattr(pr, name).__all__)


@pytest.mark.parametrize("command", COMMANDS)
def test_arguments_flags_and_choices(command):
    offered, promised = surface.commands()[command], COMMANDS[command]
    for name, old in promised.items():
        new = offered[name]
        assert "choices" not in new or set(old["choices"]) <= set(new["choices"]), name
        assert all(new.get(key) == old.get(key) for key in ("switch", "type")), name
        assert "default" not in old or new["default"] == old["default"], name
    assert all(promised.get(name, {}).get("required") for name, new in offered.items() if new.get("required"))


@pytest.mark.parametrize("call", [pytest.param(c, marks=[pytest.mark.slow] * (c == "figures")) for c in OUTPUTS])
def test_json_keys_and_exit_statuses(call):
    shutil.copytree(RELEASE / "files", ".", dirs_exist_ok=True)
    found = surface.json_keys(*shlex.split(call))
    untyped = {key.split(":")[0].replace("[]", "") for key in found}  # what was null may have a value
    assert set(OUTPUTS[call]) <= {*found, *untyped}


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("(a, b=1, *, c=2)", True),
        ("(a=0, b=1, d=3, c=2, *, e=None)", True),
        ("(x, b=1, *, c=2)", False),
        ("(a, b=2, *, c=2)", False),
        ("(a, c=2, b=1)", False),
        ("(a, *, b=1, c=2)", False),
        ("(a, /, b=1, *, c=2)", False),
        ("(a, b=1)", False),
        ("(a, b=1, *, c=2, d)", False),
    ],
)
def test_which_changes_of_a_signature_count_as_breaks(new, fits):
    assert surface.accepts(new, "(a, b=1, *, c=2)") == fits
