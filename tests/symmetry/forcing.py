"""Settings under which small inputs take the routes of large ones."""

from contextlib import contextmanager
from unittest.mock import patch

from polyrlt import options
from polyrlt.symmetry import adjacency, completeness


@contextmanager
def other_routes(random):
    search = {
        "LIGHT": random.choice([0, 0, 2, 20]),
        "FIRST_TRY": random.choice([0, 1e6, 3e9]),
        "SECOND_TRY": random.choice([0, 1e5, 2e11]),
        "RETRY": random.choice([0, 0, 1e9]),
        "PROOF_FLOOR": random.choice([0, 1e9]),
        "PROOF_SHARE": 0,
    }
    proof = {"OUTSIDE": random.choice([0, 2, 64]), "INSIDE": random.choice([-1, 2, 24])}
    proof["BRANCH"] = random.choice([0, 10_000, 4_000_000])
    with patch.multiple(adjacency, **search), patch.multiple(completeness, **proof):
        yield


@contextmanager
def proof_in_many_cases():
    with (
        options(threads=1),
        patch.multiple(adjacency, LIGHT=5, PROOF_FLOOR=1e9),
        patch.multiple(completeness, OUTSIDE=30, INSIDE=6, BRANCH=1e9),
    ):
        yield
