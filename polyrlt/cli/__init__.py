"""The command line."""

from __future__ import annotations

import json
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import cast

from polyrlt.base.errors import Incomplete, InternalError, Note, PolyrltError
from polyrlt.base.options import options, overridden, settings
from polyrlt.base.progress import Task
from polyrlt.cli.arguments import SETTINGS, parser
from polyrlt.cli.output import Output, abridged, incomplete

UNUSABLE, FAULTY, INTERRUPTED = 2, 4, 130


@contextmanager
def _noting() -> Iterator[list[str]]:
    """Prints each note as it is made, and collects them."""
    notes: list[str] = []
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: object) -> None:
        if not issubclass(category, Note):
            usual(message, category, filename, lineno)
        elif str(message) not in notes:
            notes.append(str(message))
            print(f"polyrlt: note: {message}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=Note):
        warnings.showwarning = show  # type: ignore[assignment]
        yield notes


def _answer(given: Namespace) -> tuple[str, int]:
    """What to print, and the exit status. Writing it out gets the time that is left, and a little more."""

    def written(output: Output) -> tuple[str, int]:
        if not given.json:
            return output.text(), output.status
        if isinstance(data := output.data(), dict) and notes:
            data = data | {"notes": [*notes, *cast(list[str], data.get("notes", []))]}
        return json.dumps(data), output.status

    with _noting() as notes, Task(given.command) as task:
        try:
            output: Output = given.run(given)
        except Incomplete as stop:
            output = incomplete(stop)
    limit = settings.time_limit
    try:
        with overridden(time_limit=limit and max(0, limit - task.elapsed) + 1 + limit / 10), Task("printing"):
            return written(output)
    except Incomplete:
        with overridden(time_limit=None):
            return written(abridged(output, f"the time limit of {limit:g} s ended the work (printing)"))


def main(arguments: Sequence[str] | None = None) -> int:
    given = parser().parse_args(arguments)
    sys.set_int_max_str_digits(0)  # the readers have their own limit, and results may be long
    changes = {name: value for name in SETTINGS if (value := getattr(given, name, None)) is not None}
    try:
        with options(**changes):
            text, status = _answer(given)
        print(text, flush=True)
        return status
    except PolyrltError as error:
        names = [str(name) for key in ("file", "output") if (name := getattr(given, key, None))]
        where = f"{names[0]}: " if names and not str(error).startswith(tuple(names)) else ""
        print(f"polyrlt: {where}{error}", file=sys.stderr)
        if isinstance(error, InternalError):
            return FAULTY
    except MemoryError:
        print("polyrlt: out of memory", file=sys.stderr)
    except KeyboardInterrupt:
        print("polyrlt: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return UNUSABLE
