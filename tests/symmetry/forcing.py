"""Settings under which small inputs take the routes of large ones."""

from contextlib import contextmanager
from unittest.mock import patch

from polyrlt.symmetry import adjacency, completeness


@contextmanager
def other_routes(random):
    search = {
        "LIGHT": random.choice([0, 0, 2, 20]),
        "FIRST_TRY": random.choice([0, 8, 5000]),
        "DIRECT": random.choice([{1: 0}, {1: 10, 4: 0}, adjacency.DIRECT]),
        "PROOF_FLOOR": random.choice([0, 1e9]),
        "PROOF_SHARE": 0,
    }
    proof = {"OUTSIDE": random.choice([0, 2, 64]), "INSIDE": random.choice([-1, 2, 24])}
    with patch.multiple(adjacency, **search), patch.multiple(completeness, **proof):
        yield
