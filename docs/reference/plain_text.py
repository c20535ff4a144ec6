"""Docstrings are plain text. This writes them as reStructuredText, in which |S|, a * b and x_ would be markup."""

import inspect
import re
import textwrap
from contextlib import suppress

ENTRY = re.compile(r"(\*{0,2}\w+(?:, \w+)*): (.*)")


def inline(text):
    """Backticks mark code, and nothing else marks anything."""
    parts = re.split(r"`([^`]+)`", text)
    return "".join(
        rf"\ ``{part.strip()}``\ " if k % 2 else re.sub(r"([^\w\s]|_)", r"\\\1", part) for k, part in enumerate(parts)
    ).removesuffix(r"\ ")


def paragraph(lines, parameters):
    """Prose, then any lines `name: ...` as a list. Such a line opens the paragraph or names a parameter."""
    groups = [("", [])]
    for k, line in enumerate(lines):
        entry = ENTRY.fullmatch(line)
        if entry and (groups[-1][0] or (k == 0 and line[0].islower()) or entry[1].split(",")[0] in parameters):
            groups.append((entry[1], [entry[2]]))
        elif line.startswith("- "):
            groups.append(("-", [line[2:]]))
        else:
            groups[-1][1].append(line.strip())
    for head, words in groups:
        text = inline(" ".join(words))
        yield f"``{head}``\n   {text}" if head not in ("", "-") else f"{head} {text}".strip()


def convert(text, parameters=()):
    blocks = []
    for block in re.split(r"\n\s*\n", text.strip("\n")):
        prose, prompt, example = block.partition(">>> ")
        if prose.startswith(" "):
            blocks.append(".. code-block:: text\n\n" + textwrap.indent(block, "   "))
        else:
            blocks += [*paragraph(prose.splitlines(), parameters), prompt + example]
    return "\n\n".join(filter(None, blocks)) + "\n"


def convert_in_place(app, kind, name, thing, options, lines):
    text, parameters = "\n".join(lines), ()
    if text.startswith("Alias for field number"):  # what a named tuple says of its fields
        text = ""
    with suppress(TypeError, ValueError):
        parameters = inspect.signature(thing).parameters
    lines[:] = convert(text, parameters).split("\n")
