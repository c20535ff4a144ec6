"""One job in a process of its own, after a warm-up."""

import multiprocessing
import os
import resource
import time
from pathlib import Path


def peak_megabytes():
    """On Linux, getrusage would report the parent's peak."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _child(pipe, function, warm_up, job, more):
    os.setsid()
    function(warm_up, *more)
    pipe.send("started")
    start = time.perf_counter()
    fetch = function(job, *more)
    pipe.send((time.perf_counter() - start, peak_megabytes()))
    pipe.send(fetch())


def timed(function, warm_up, job, *more, limit=None):
    """(seconds, megabytes, answer), or None if the limit passes first."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("spawn").Process(target=_child, args=(sender, function, warm_up, job, more))
    process.start()
    sender.close()
    try:
        receiver.recv()
        return (*receiver.recv(), receiver.recv()) if receiver.poll(limit) else None
    finally:
        os.killpg(process.pid, 9)
        process.join()


def best_of(function, *arguments):
    runs = [timed(function, *arguments)]
    runs += [timed(function, *arguments) for _ in range(2 if runs[0][0] < 2 else 0)]
    return min(runs)
