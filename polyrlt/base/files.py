"""Text files as people save them, and writing that never leaves half a file."""

from __future__ import annotations

import codecs
import gzip
import json
import os
import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from polyrlt.base.errors import InputError, LimitError
from polyrlt.base.pace import spend

MAX_BYTES = 200_000_000  # after unpacking
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
FilePath = str | os.PathLike[str]


class LineError(InputError):
    """A fault at one line of a file whose name the raiser does not know."""

    def __init__(self, line: int, cause: object) -> None:
        super().__init__(line, cause)
        self.line, self.cause = line, cause


@contextmanager
def at_line(line: int) -> Iterator[None]:
    """Blame errors on this line, unless they already name one."""
    spend(4)
    try:
        yield
    except LineError:
        raise
    except (InputError, LimitError) as error:
        raise LineError(line, error) from None


@contextmanager
def in_file(path: FilePath) -> Iterator[None]:
    """Put the file's name into errors."""
    try:
        yield
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error.cause}") from None
    except (InputError, LimitError) as error:
        raise type(error)(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def _unpacked(path: FilePath) -> bytes:
    with open(path, "rb") as raw:
        stream = gzip.open(raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw  # noqa: SIM115
        chunks, size = [], 0
        try:
            while chunk := stream.read(1 << 20):
                chunks.append(chunk)
                if (size := size + len(chunk)) > MAX_BYTES:
                    raise LimitError(f"the file holds more than the limit of {MAX_BYTES // 10**6} MB")
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"the gzip data are damaged ({error})") from None
    return b"".join(chunks)


def _encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[:1]
    head = data[:400]
    if head.count(0) > len(head) // 3:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    declared = re.match(rb"\\ENCODING=([\w-]+)", head)  # CPLEX writes this comment
    return ["utf-8-sig", *([declared[1].decode()] if declared else []), "cp1252", "latin-1"]


def read_text(path: FilePath) -> str:
    """The text of a file, perhaps gzipped, in any common encoding, with plain line ends."""
    data = _unpacked(path)
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        if "\0" in text:
            break
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError("this is not a text file")


def _short_int(digits: str) -> int:
    if len(digits) > 100:  # long numbers are stored as text
        raise ValueError
    return int(digits)


def read_json(path: FilePath) -> Any:
    return parsed_json(read_text(path))


def _unambiguous(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(found := dict(pairs)) < len(pairs):
        raise InputError("a key is given twice in one JSON object")
    return found


def parsed_json(text: str) -> Any:
    try:
        return json.loads(text, parse_int=_short_int, object_pairs_hook=_unambiguous)
    except json.JSONDecodeError as error:
        raise LineError(error.lineno, f"this is not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise LimitError("the JSON nests too deeply, or holds too long a number") from None


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A temporary path that takes the place of `path` in one step, once the block has succeeded."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError("this is a folder or a device, not a file")
    temporary = target.with_name(f".{os.urandom(6).hex()}.tmp")
    try:
        yield temporary
        with open(temporary, "rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: FilePath, text: str) -> None:
    """Write UTF-8, gzipped if the name ends in .gz."""
    data = text.encode()
    with in_file(path), replacing(path) as temporary:
        temporary.write_bytes(gzip.compress(data, mtime=0) if str(path).lower().endswith(".gz") else data)
