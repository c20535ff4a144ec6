"""`python other_solvers.py SOLVER FILE...` writes what that solver makes of each file to answers.json.

It runs in a process of its own, since the solvers' libraries clash when they are loaded together.
"""

import json
import re
import subprocess
import sys
from pathlib import Path


def gurobi(path):
    import gurobipy

    model = gurobipy.read(path)
    model.Params.DualReductions, model.Params.MIPGap, model.Params.Threads = 0, 0, 1
    model.optimize()
    return model.ObjVal if model.Status == 2 else {3: "infeasible", 5: "unbounded"}[model.Status]


def cplex(path):
    import cplex

    model = cplex.Cplex(path)
    model.parameters.threads.set(1)
    model.parameters.mip.tolerances.mipgap.set(0)
    model.solve()
    status = model.solution.get_status_string()
    return model.solution.get_objective_value() if "optimal" in status else status.split()[-1]


def scip(path):
    import pyscipopt

    model = pyscipopt.Model()
    model.readProblem(path)
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else model.getStatus()


def highs(path):
    import highspy

    model = highspy.Highs()
    assert model.readModel(path) != highspy.HighsStatus.kError
    model.run()
    status = model.modelStatusToString(model.getModelStatus()).lower()
    return model.getObjectiveValue() if status == "optimal" else status


def glpk(path):
    kind = "--lp" if path.endswith(".lp") else "--freemps"
    log = subprocess.run(["glpsol", kind, path, "-w", "glpk.out"], capture_output=True, text=True, check=False).stdout
    if re.search("NO (PRIMAL |INTEGER )?FEASIBLE", log):
        return "infeasible"
    assert "OPTIMAL" in log, log[-300:]
    return float(re.search(r"(?m)^s .* (\S+)$", Path("glpk.out").read_text())[1])


def attempt(solver, path):
    try:
        return solver(path)
    except Exception as error:
        return f"refused: {error!r}"


if __name__ == "__main__":
    solver = {f.__name__: f for f in (gurobi, cplex, scip, highs, glpk)}[sys.argv[1]]
    Path("answers.json").write_text(json.dumps({path: attempt(solver, path) for path in sys.argv[2:]}))
