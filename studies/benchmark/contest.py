"""One hull by polyrlt and by each peer, in CPU seconds: the conversion alone, and the whole command."""

import importlib.util
import resource
import shutil
import signal
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import polyrlt as pr
from polyrlt.engines.matrices import matrix, signs

from . import converters
from .shapes import moment_curve

PEERS = {"normaliz": "PyNormaliz", "ppl": "ppl", "pycddlib": "cdd", "lrs": None}


class Result(NamedTuple):
    name: str
    direction: str
    given: int
    found: int
    ours: float
    peer: str | None  # the best, if any finished
    theirs: float
    our_command: float
    their_command: float

    @property
    def ratio(self):
        return self.theirs / self.ours

    @property
    def command_ratio(self):
        return self.their_command / self.our_command


def installed():
    return [peer for peer, name in PEERS.items() if (importlib.util.find_spec(name) if name else shutil.which(peer))]


def _command(arguments, limit=0):
    """Its CPU seconds, and its output or None if its timer ended it."""

    def spent():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = spent()
    done = subprocess.run(
        arguments, capture_output=True, text=True, preexec_fn=lambda: signal.setitimer(signal.ITIMER_VIRTUAL, limit)
    )
    if done.returncode not in (0, -signal.SIGVTALRM):
        sys.exit(f"{' '.join(map(str, arguments))} failed:\n{done.stderr}")
    return spent() - before, None if done.returncode else done.stdout


def _by_peer(peer, path, limit):
    """The seconds of the conversion and of the command, and the rows; None if the limit passes first."""
    if peer == "lrs":
        whole, output = _command(["lrs", path], limit)
        return output and (whole, whole, converters.read(output)[0])
    whole, output = _command([sys.executable, "-P", converters.__file__, peer, path, str(limit)])
    if output is None:
        return None
    seconds, *lines = output.splitlines()
    return float(seconds), whole, [list(map(int, line.split())) for line in lines]


def _by_us(rows, equations, are_points):
    points = [x if t == 1 else [Fraction(c, t) for c in x] for t, *x in rows if t and are_points]
    start = time.process_time()
    if are_points:
        found = [pr.Polyhedron.from_points(points, [x for t, *x in rows if not t]).facets]
    else:
        found = [(polyhedron := pr.Polyhedron.from_rows(rows, equations)).vertices, polyhedron.rays]
    return time.process_time() - start, found


def _patterns(found, rows):
    """Rows are compared by their signs on the input, since those of a flat polyhedron are not unique."""
    width = len(rows[0])
    return set(map(bytes, signs(matrix(found, width), matrix(rows, width))))


def warm_up():
    """Load the kernels for small and for large steps, in words and in digits."""
    for count in (12, 26):
        assert pr.Polyhedron.from_points(moment_curve(count, 8), engine="native").facets
    assert pr.problems.BooleanQuadric(4).hull(engine="native").facets


def contest(name, polyhedron, are_points, likeliest, quick, patience):
    """A peer is stopped once it is behind the best so far, or after `patience` seconds.

    With `quick`, only the likeliest runs.
    """
    with TemporaryDirectory() as folder, pr.options(threads=1):
        pr.write(polyhedron, path := Path(folder) / ("hull.ext" if are_points else "hull.ine"))
        rows, equations = converters.read("\n" + path.read_text())
        ours, found = _by_us(rows, equations, are_points)
        ours = min([ours, *(_by_us(rows, equations, are_points)[0] for _ in range(ours < 1))])
        our_command, _ = _command([sys.executable, "-m", "polyrlt", "hull", path, "--threads", "1", "--json"])
        mine = [row for part in found for row in part.matrix.tolist()]
        best, peers = (patience, patience, None), sorted(installed(), key=lambda peer: peer != likeliest)
        for peer in peers[: 1 if quick else None]:
            if run := _by_peer(peer, path, best[0]):
                unit = [[1] + [0] * (len(rows[0]) - 1)]  # only some list 1 >= 0 among the facets
                if _patterns(run[2] + unit, rows) != _patterns(mine + unit, rows):
                    sys.exit(f"{peer} disagrees on {name}")
                best = min(best, (*run[:2], peer))
    direction = "V to H" if are_points else "H to V"
    result = Result(name, direction, len(rows), len(mine), ours, best[2], best[0], our_command, best[1])
    print(_line(result), file=sys.stderr, flush=True)
    return result


def _line(r):
    more = "" if r.peer else ">"
    cells = [r.name, r.direction, f"{r.given:,}", f"{r.found:,}", r.peer or "none"]
    cells += [f"{r.ours:.2f}", f"{more}{r.theirs:.2f}", f"{more}{r.ratio:.1f}"]
    cells += [f"{r.our_command:.2f}", f"{more}{r.their_command:.2f}", f"{more}{r.command_ratio:.1f}"]
    return f"| {' | '.join(cells)} |"


def markdown(results):
    lines = [
        "| hull | way | rows | found | best peer | polyrlt | peer | ratio | command | peer's command | ratio |",
        "|---|---|--:|--:|---|--:|--:|--:|--:|--:|--:|",
        *map(_line, results),
    ]
    for title, summary in (("geometric mean", geometric_mean), ("worst case", min)) if results else ():
        inner, outer = summary([r.ratio for r in results]), summary([r.command_ratio for r in results])
        lines.append(f"| **{title}** | | | | | | | **{inner:.1f}** | | | **{outer:.1f}** |")
    return "\n".join(lines)
