"""The journal of an enumeration by classes; docs/formats.md describes the file.

Each step is one appended line with a checksum over all lines so far. A line cut short by a crash is dropped.
"""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from hashlib import sha256
from pathlib import Path
from time import monotonic

from polyrlt.base.errors import InputError
from polyrlt.base.files import FilePath, LineError, in_file, write_text

FORMAT, VERSION = "polyrlt-checkpoint", 1
Step = tuple[list[bytes], list[bytes]]  # the facets treated and the facets found, as packed sets of points


def _chained(previous: str, record: str) -> str:
    return sha256((previous + record).encode()).hexdigest()[:16]


class Checkpoint:
    """`steps` holds what an earlier run did, for each polytope's name."""

    def __init__(self, path: FilePath, identity: Mapping[str, str]) -> None:
        self.path, self._sum, self._synced = path, "", monotonic()
        self.steps: dict[str, list[Step]] = {}
        with in_file(path):
            data = Path(path).read_bytes() if os.path.exists(path) else b""
            if data:
                self._load(data, identity)
        if not data:
            write_text(path, self._line({"format": FORMAT, "version": VERSION, **identity}))

    def _line(self, record: Mapping[str, object]) -> str:
        text = json.dumps(record, separators=(",", ":"))
        self._sum = _chained(self._sum, text)
        return f"{self._sum} {text}\n"

    def _load(self, data: bytes, identity: Mapping[str, str]) -> None:
        *lines, torn = data.decode("latin-1").split("\n")
        if not lines or FORMAT not in lines[0]:
            raise InputError("this is not a polyrlt checkpoint; it is left as it is")
        for number, line in enumerate(lines, 1):
            checksum, _, text = line.rstrip("\r").partition(" ")
            try:
                record = json.loads(text)
                if number == 1 and record["version"] != VERSION:
                    raise InputError(f"the checkpoint has version {record['version']}; this polyrlt reads {VERSION}")
                if checksum != (expected := _chained(self._sum, text)):
                    raise LineError(number, "the checkpoint is damaged: the checksum does not match")
                self._sum = expected
                if number > 1:
                    treated, found = ([bytes.fromhex(key) for key in record[part]] for part in ("treated", "found"))
                    self.steps.setdefault(record["polytope"], []).append((treated, found))
                elif different := [key for key, value in identity.items() if record[key] != value]:
                    raise InputError(f"the checkpoint belongs to another {different[0]}")
            except InputError:
                raise
            except (ValueError, KeyError, TypeError, RecursionError):
                raise LineError(number, "the checkpoint is damaged: this line cannot be read") from None
        os.truncate(self.path, len(data) - len(torn))

    def append(self, polytope: str, treated: Sequence[bytes], found: Sequence[bytes]) -> None:
        record = {"polytope": polytope, "treated": [k.hex() for k in treated], "found": [k.hex() for k in found]}
        with in_file(self.path), open(self.path, "ab") as journal:
            journal.write(self._line(record).encode())
            journal.flush()
            if monotonic() - self._synced > 5:
                os.fsync(journal.fileno())
                self._synced = monotonic()
