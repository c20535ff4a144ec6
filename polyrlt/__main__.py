"""`python -m polyrlt`."""

import sys

from polyrlt.cli import main

if __name__ == "__main__":
    sys.exit(main())
