"""polyrlt beside the peers that are installed, each on one thread, in one run.

    ./run python -m studies.benchmark [facets] [threads] [classes] [projection] [builds] [--only NAME ...] [--quick]

The peers are pynormaliz and passagemath-ppl (the extra `peers`), pycddlib, and lrs on the PATH. Every job runs in
its own process after a warm-up, so imports and compilation are not timed. A peer's answer must equal ours.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads
