"""A first look at the workbench."""

from __future__ import annotations

from argparse import Namespace

from polyrlt.cli.output import Output, message
from polyrlt.models.model import Model
from polyrlt.plot import save_picture


def demo(given: Namespace) -> Output:
    """Show a small model's relaxations and its hull, and draw how they nest."""
    model = Model()
    x = model.binary("x", 3)
    model.add(2 * x[1] + 3 * x[2] + 3 * x[3] >= 4)
    hierarchy, hull, cut = model.hierarchy(), model.hull(), sum(x) >= 2
    save_picture(hierarchy, given.output, title=f"RLT levels of {model.constraints[0]}")
    parts = [
        model,
        hierarchy,
        f"Level 1, projected: {hierarchy[1]}",
        f"The convex hull: {hull}",
        f"On level 1, {model.rlt(1).check(cut)}\nOn the hull, {model.check(cut)}",
        f"The picture of the nested levels is in {given.output}\n"
        "Next, a model of your own: `polyrlt hull model.lp`, or `import polyrlt` (see the README).",
    ]
    return message("\n\n".join(map(str, parts)), variables=hull.variables, facets=hull.facets, picture=given.output)
