import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import patch

import pytest

import polyrlt as pr
from polyrlt.base.options import settings
from polyrlt.cli import main
from polyrlt.problems import BooleanQuadric
from polyrlt.symmetry import adjacency, workers
from polyrlt.symmetry.group import action_of
from tests.symmetry.forcing import proof_in_many_cases

SAMPLE = Path(__file__).parents[1] / "samples" / "checkpoint-1.txt"


def hull(n=6):
    return pr.Polyhedron.from_points(BooleanQuadric(n).points())


@pytest.fixture(scope="module")
def serial():
    with pr.options(threads=1):
        return hull().classes()


def wait_for_lines(path, lines):
    for _ in range(12_000):
        if path.exists() and path.read_bytes().count(b"\n") >= lines:
            return
        time.sleep(0.005)
    raise AssertionError("the run never got that far")


def test_executors_and_local_processes(serial):
    with ThreadPoolExecutor(2) as executor:
        assert hull().classes(executor=executor) == serial
    with pr.options(threads=2), patch.object(workers, "SERIAL_SECONDS", 0):
        assert hull().classes() == serial


def test_threads_of_an_executor_leave_the_settings_alone():
    before, polytope = repr(pr.options()), action_of(hull(2).symmetry()).polytope
    inside, leave = threading.Barrier(3), threading.Event()

    def job(_):
        inside.wait(30)
        leave.wait(30)
        return settings.threads

    with ThreadPoolExecutor(2) as executor:
        jobs = [executor.submit(workers._work, job, polytope, 3.0) for _ in range(2)]
        inside.wait(30)
        during = (settings.threads, settings.memory_limit)
        leave.set()
    assert during == (None, None) and [job.result()[0] for job in jobs] == [1, 1]
    assert repr(pr.options()) == before


def test_a_dask_cluster_that_loses_a_worker(serial, capsys):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        processes, killed = client.run(os.getpid), []

        def kill_a_busy_worker():
            for _ in range(12_000):
                if busy := [address for address, tasks in client.processing().items() if tasks]:
                    os.kill(processes[busy[0]], signal.SIGKILL)
                    return killed.append(busy[0])
                time.sleep(0.005)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        assert hull().classes(executor=client) == serial and killed
        killer.join()
        pr.write(hull(5), "five.ext")
        assert main(["hull", "five.ext", "--classes", "--scheduler", cluster.scheduler_address, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["facet_count"] == 368


def test_resuming_after_kill_9(serial):
    pr.write(hull(), "six.ext")
    slow = "import time; from polyrlt.symmetry.checkpoint import Checkpoint as C; "
    slow += "f, naps = C.append, [60, 0]; C.append = lambda *a: (f(*a), time.sleep(naps.pop()))"
    code = (
        f"{slow}; from polyrlt.cli import main; main('hull six.ext --classes --checkpoint run.txt --threads 1'.split())"
    )
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        wait_for_lines(Path("run.txt"), 3)
        process.kill()
    done = Path("run.txt").read_bytes()
    Path("run.txt").write_bytes(done + b'0123456789abcdef {"polytope":"to')
    assert pr.read("six.ext").classes(checkpoint="run.txt") == serial
    lines = Path("run.txt").read_bytes()
    treated = [
        (r["polytope"], key) for line in lines.splitlines()[1:] for r in [json.loads(line[17:])] for key in r["treated"]
    ]
    assert lines.startswith(done) and len(lines) > len(done) and len(treated) == len(set(treated))
    with patch.object(adjacency, "neighbours", side_effect=AssertionError("solved again")):
        assert hull().classes(checkpoint="run.txt") == serial


def test_version_1_still_resumes():
    shutil.copy(SAMPLE, "run.txt")
    assert BooleanQuadric(5).hull().classes(checkpoint="run.txt").facet_count == 368


def test_a_proof_resumes_after_the_cases_that_it_has_closed():
    shutil.copy(SAMPLE.with_name("checkpoint-1-proof.txt"), "run.txt")

    def cases(**how):
        with patch.object(adjacency, "examine", wraps=adjacency.examine) as examine, proof_in_many_cases():
            assert hull(5).classes("coordinates", method="adjacency", **how).facet_count == 368
        return sum(leaf.allowed is None for call in examine.call_args_list for leaf in call.kwargs["leaves"])

    assert 0 < cases(checkpoint="run.txt") < cases()


@pytest.mark.parametrize(
    ("n", "group", "old", "new", "cause"),
    [
        (4, "affine", "", "", "belongs to another polytope"),
        (5, "coordinates", "", "", "belongs to another group"),
        (5, "affine", '"found":["', '"found":["0', "line 2: the checkpoint is damaged"),
        (5, "affine", '"version":1', '"version":7', "has version 7"),
        (5, "affine", "polyrlt-checkpoint", "my thesis", "not a polyrlt checkpoint"),
    ],
)
def test_a_wrong_checkpoint_is_refused_and_left_alone(n, group, old, new, cause):
    Path("run.txt").write_text(text := SAMPLE.read_text().replace(old, new))
    with pytest.raises(pr.InputError, match=cause):
        hull(n).classes(group, checkpoint="run.txt")
    assert Path("run.txt").read_text() == text
