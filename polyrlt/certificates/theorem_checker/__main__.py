"""The checker of theorems as a program of its own."""

import json
import sys

from ..checker import Rejected, unambiguous
from . import check, summary

if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8-sig") as file:
        try:
            claims, unchecked = summary(check(json.load(file, object_pairs_hook=unambiguous)))
        except Rejected as reason:
            sys.exit(f"rejected: {reason}")
    print("accepted in part:" if unchecked else "accepted:", "; ".join(claims) or "nothing is proved")
    if unchecked:
        print("not checked:", "; ".join(unchecked))
