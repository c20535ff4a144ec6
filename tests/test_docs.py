"""The examples in the README and the manual run, and what they name exists."""

import doctest
import re
import shlex
from functools import reduce
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import polyrlt as pr
from polyrlt.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "studies/README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pages
def test_examples(page, capsys):
    Path("docs").symlink_to(ROOT / "docs")
    for command, expected in re.findall(r"\$ polyrlt (.*)\n([^$]*)", "".join(blocks(page, "console"))):
        assert main(shlex.split(command)) == 0
        assert doctest.OutputChecker().check_output(expected, capsys.readouterr().out, FLAGS), command
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, None)
    failed, _ = doctest.DocTestRunner(optionflags=FLAGS).run(session)
    plt.close("all")
    assert not failed


@pages
def test_links_and_names(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\(([\w./-]+)\)|src=\"(.*?)\"", text):
        assert (page.parent / "".join(target)).exists(), target
    for name in re.findall(r"`((?:Model|Relaxation|Polyhedron|problems|relaxations|conic|cuts)\.[\w.]+)", text):
        assert reduce(getattr, name.split("."), pr)
    tests = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    for name in re.findall(r"`(test_\w+)`", text):
        assert f"def {name}(" in tests


def test_the_manual_names_the_whole_api():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = [name for module in (pr.problems, pr.relaxations, pr.cuts, pr.conic) for name in module.__all__]
    names += [name for kind in (pr.Model, pr.Relaxation, pr.Polyhedron) for name in vars(kind) if name[0] != "_"]
    assert [name for name in names if not re.search(rf"[`. ]{name}\b", text)] == []
