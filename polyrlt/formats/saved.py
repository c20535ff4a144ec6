"""polyrlt's own JSON, for polyhedra, models, relaxations and classes; docs/formats.md describes it."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from hashlib import sha256

from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.files import parsed_json
from polyrlt.certificates import certificate, theorem_checker
from polyrlt.conjectures.paper.theorem import Theorem
from polyrlt.conjectures.proof import Proof
from polyrlt.formats import class_contents, contents
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.relaxation import Relaxation
from polyrlt.symmetry.classes import Classes
from polyrlt.symmetry.vertices import VertexClasses

Saved = Model | Polyhedron | Relaxation | Classes | VertexClasses | certificate.Certificate | Theorem
VERSIONS = {  # the others have 1
    "polyrlt-model": (1, 2),
    "polyrlt-polyhedron": (1, 2),
    "polyrlt-relaxation": (1, 2),
    "polyrlt-classes": (1, 2, 3),
}
LOADERS: dict[str, Callable[..., Saved]] = {
    "polyrlt-model": lambda saved: contents.with_symbols(
        model_of(contents.model_from(saved), saved["name"]), saved.get("data")
    ),
    "polyrlt-polyhedron": contents.polyhedron_from,
    "polyrlt-relaxation": contents.relaxation_from,
    "polyrlt-classes": class_contents.classes_from,
    "polyrlt-vertex-classes": class_contents.vertex_classes_from,
}


def _checksum(content: object) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write(subject: object) -> str:
    subject = subject.theorem() if isinstance(subject, Proof) else subject
    if isinstance(subject, certificate.Certificate | Theorem):
        return json.dumps(subject.data) + "\n"
    content: Mapping[str, object]
    if isinstance(subject, Model):
        kind, content = "model", {**contents.model_data(formulation_of(subject), text=True), "name": subject.name}
        content = {**content, **contents.symbols_data(subject, text=True)}
    elif isinstance(subject, Polyhedron):
        kind, content = "polyhedron", contents.polyhedron_data(subject, text=True)
    elif isinstance(subject, Relaxation):
        kind, content = "relaxation", contents.relaxation_data(subject, text=True)
    elif isinstance(subject, Classes):
        kind, content = "classes", class_contents.classes_data(subject, text=True)
    elif isinstance(subject, VertexClasses):
        kind, content = "vertex-classes", class_contents.vertex_classes_data(subject)
    else:
        raise InputError(
            f"JSON holds a model, a polyhedron, a relaxation, classes, a proof or a certificate, not {excerpt(subject)}"
        )
    version = 2 if {"declared", "data", "maps"} & content.keys() or kind == "classes" else 1
    if isinstance(subject, Classes) and any(item.vertices is None for item in subject):
        version = 3
    return (
        json.dumps({"format": f"polyrlt-{kind}", "version": version, "sha256": _checksum(content), "content": content})
        + "\n"
    )


def read(text: str) -> Saved:
    data = parsed_json(text)
    kind = str(data.get("format")) if isinstance(data, dict) else None
    if kind in (certificate.FORMAT, theorem_checker.FORMAT):
        if not (verdict := certificate.verify(data)):
            raise InputError(f"the certificate is rejected: {verdict.reason}")
        return certificate.Certificate(data) if kind == certificate.FORMAT else Theorem(data)
    if kind not in LOADERS:
        raise InputError("this JSON was not saved by polyrlt.write or `polyrlt convert`")
    if data.get("version") not in (known := VERSIONS.get(kind, (1,))):
        raise InputError(f"the file has version {excerpt(data.get('version'))}; this polyrlt reads up to {known[-1]}")
    if data.get("sha256") != _checksum(data.get("content")):  # stored results are trusted, not computed again
        raise InputError("the file was changed or damaged after it was saved: its checksum does not match")
    try:
        return LOADERS[kind](data["content"])
    except (KeyError, TypeError, IndexError, AssertionError, ValueError) as error:
        raise InputError(f"the file is malformed ({type(error).__name__}: {error})") from None
