import _thread
import json
import signal
import threading
from itertools import count

import numpy as np
import pytest

import polyrlt as pr
from polyrlt.base import progress
from polyrlt.cli import main
from polyrlt.engines import race
from polyrlt.problems import BooleanQuadric, Knapsack, QuadraticAssignment
from tests.examples import cube, needs_cdd


@pytest.fixture
def ticking(monkeypatch):
    """A clock that gains a second at each look, so that limits strike at a fixed step."""
    monkeypatch.setattr(progress, "monotonic", count().__next__)
    monkeypatch.setattr(race, "CALL_WORK", 1)  # a look after each row


def test_a_time_limit_leaves_true_facets_and_a_usable_object(ticking):
    P = Knapsack([3, 5, 7, 8, 11, 13, 14], 30).hull(engine="native")
    with pr.options(time_limit=50), pytest.raises(pr.Incomplete, match="time limit of 50 s") as stop:
        len(P.facets)
    found = stop.value.partial["facets found"]
    assert 0 < len(found) < len(P.facets) and all(facet in P.facets for facet in found)


def test_a_stopped_projection_and_a_stopped_search_for_classes(ticking):
    relaxation = Knapsack([3, 5, 7, 8], 11).rlt(1)
    shadow = relaxation.project()
    with pr.options(time_limit=70), pytest.raises(pr.Incomplete) as stop:
        relaxation.project()
    assert 0 < len(found := stop.value.partial["facets found"]) < 33 and all(facet in shadow.facets for facet in found)
    hull = BooleanQuadric(7).hull()
    with pr.options(time_limit=300, threads=1), pytest.raises(pr.Incomplete) as stop:
        hull.classes()
    classes = stop.value.partial["classes found"]
    assert not classes.complete and "INCOMPLETE" in repr(classes) and BooleanQuadric(7).check(classes[0].facet).is_facet


def test_the_command_line_marks_incomplete_output(ticking, capsys):
    pr.write(cube(12), "cube.ine")
    assert main(["hull", "cube.ine", "--time-limit", "12", "--json"]) == 3
    output = json.loads(capsys.readouterr().out)
    assert output["complete"] is False and "vertices" not in output and output["partial"]["vertices_found"] is not None


def test_a_memory_limit_is_an_error_and_not_a_crash():
    with pr.options(memory_limit=0.01), pytest.raises(pr.Incomplete, match="memory limit of 0.01 GB"):
        len(cube(40).vertices)


@pytest.fixture
def ctrl_c():
    """A shell's background jobs ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def assignment():
    return QuadraticAssignment(*np.random.default_rng(0).integers(9, size=(2, 12, 12)))


@pytest.mark.parametrize(
    "endless",
    [
        lambda: BooleanQuadric(7).hull().facets,
        pytest.param(lambda: BooleanQuadric(7).hull(engine="cdd").facets, marks=needs_cdd),
        pytest.param(lambda: Knapsack([3, 5, 7, 8, 11, 13], 23).rlt(1).project(method="block"), marks=needs_cdd),
        lambda: assignment().bound(1, guarantee="exact"),
        lambda: BooleanQuadric(8).hull().classes(),
    ],
    ids=["native", "cddlib", "block", "highs", "classes"],
)
def test_an_interrupt_ends_work_that_would_take_very_long(endless, ctrl_c):
    stopped = threading.Event()

    def press():
        """More than once, since Python drops an interrupt that strikes in a garbage collector's callback."""
        for pause in (1, 10, 10, 10):
            if not stopped.wait(pause):
                _thread.interrupt_main()

    threading.Thread(target=press).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            endless()
    finally:
        stopped.set()
    assert not progress._running.tasks and len(cube(3).vertices) == 8


@pytest.mark.parametrize("wrapper", [ImportError, SystemError])
def test_an_interrupt_that_an_extension_wraps(wrapper):
    with pytest.raises(KeyboardInterrupt), progress.Task("loading"):
        raise wrapper from KeyboardInterrupt()


def test_progress_goes_to_standard_error_and_only_to_a_watcher(ticking, capsys):
    assert len(cube(9).vertices) == 512 and capsys.readouterr() == ("", "")
    with pr.options(progress=True):
        assert len(cube(9).vertices) == 512
    output = capsys.readouterr()
    assert output.out == "" and "double description, row" in output.err


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"timelimit": 1}, "did you mean 'time_limit'"),
        ({"threads": 0}, "at least 1"),
        ({"time_limit": float("nan")}, "positive"),
    ],
)
def test_wrong_options(given, cause):
    with pytest.raises(pr.InputError, match=cause):
        pr.options(**given)
