"""The notebooks run, and still give the outputs that they are stored with."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("studies/*.ipynb"))


def shown(cell):
    """Its text, with a mark for each picture. Progress and notices go to standard error, and are left out."""
    parts = []
    for output in cell.outputs:
        if output.output_type != "stream":
            parts.append("(picture)" if "image/png" in output.data else output.data["text/plain"])
        elif output.name == "stdout":
            parts.append(output.text)
    return "".join(parts)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    stored = nbformat.read(path, 4)
    fresh = NotebookClient(nbformat.read(path, 4), timeout=300).execute()
    for before, now in zip(stored.cells, fresh.cells, strict=True):
        if before.cell_type == "code" and "varies" in before.metadata.get("tags", []):
            assert len(shown(now).splitlines()) == len(shown(before).splitlines()), before.source
        elif before.cell_type == "code":
            assert shown(now) == shown(before), before.source
