"""Building level 1, beside solving it."""

from random import Random

from polyrlt.algebra.table import Table
from polyrlt.engines.highs import FloatProgram
from polyrlt.problems import QuadraticAssignment
from polyrlt.rlt.relaxation import products_of

from .timing import best_of, peak_megabytes, timed


def assignment(n):
    """A random quadratic assignment problem, with about as many zero flows as Nugent's."""
    random = Random(n)
    flows = [[random.choice([0, 0, 1, 2, 5]) * (i != j) for j in range(n)] for i in range(n)]
    return QuadraticAssignment(flows, [[abs(i // 4 - j // 4) + abs(i % 4 - j % 4) for j in range(n)] for i in range(n)])


def our_build(job):
    before = peak_megabytes()
    system = products_of(relaxation := job.rlt(1)).lifting.system
    return lambda: (len(system.entries), before, products_of(relaxation).lifting.space.width - 1)


def our_bound(job):
    FloatProgram.seconds = 0
    job.rlt(1).bound(guarantee="safe")
    return lambda: FloatProgram.seconds


def builds(chosen, quick):
    """Level 1, of two problems with ten times the nonzeros of each other, and of any files named by --only."""
    table, sizes = [], {f"assignment {n}": assignment(n) for n in (12, 21)}
    for name, model in chosen(sizes, files=True):
        seconds, peak, (nonzeros, before, columns) = best_of(our_build, assignment(3), model)
        in_highs = f"{timed(our_bound, assignment(3), model)[2]:.2f}" if nonzeros < 200_000 else None
        table.append([name, columns, nonzeros, f"{seconds:.3f}", round(peak - before), in_highs])
    return Table(["instance", "variables", "nonzeros", "build", "MB added", "in HiGHS"], table)
