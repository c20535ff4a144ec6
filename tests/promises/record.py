"""Writes down what a release offers and stores. It was run once, on 5abb10a, and what it wrote is never edited.

PYTHONPATH=CHECKOUT_OF_THE_RELEASE:. python tests/promises/record.py FOLDER
"""

import inspect
import json
import pickle
import shlex
import shutil
import sys
from collections.abc import Mapping, Sequence
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import polyrlt as pr
from tests.promises.specimens import RARE, SPECIMENS
from tests.promises.surface import PROTOCOLS, commands, follow, json_keys, signature

CALLS = [
    "hull model.json --volume",
    "hull polyhedron.json",
    "hull model.json --classes --volume",
    "hull model.json --memory-limit 1e-7",
    "project model.json --volume",
    "check model.json 'x1 + x2 + x3 >= 2' --certificate proof.json",
    "check model.json 'x1 >= 1'",
    "separate model.json '0, 1, 1/3'",
    "separate model.json '1, 1, 1'",
    "verify certificate.json",
    "bound model.json",
    "solve model.json",
    "persistency model.json",
    "satisfy model.json",
    "linearize model.json out.lp",
    "convert model.json out.mps",
    "plot polyhedron.json -o out.svg",
    "demo",
    "figures",
]
STORED = ["model", "mixed-model", "relaxation", "classes", "certificate", "polyhedron"]
STORED += [f"{kind}-polyhedron" for kind in ("converted", "generated", "wide")]
MACHINERY = (".space", ".source")  # these attributes are promised, but not what lies behind them


def ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("polyrlt")


def members(thing, names):
    def promise(value):
        return "value" if not inspect.isroutine(value) else signature(value) if ours(value) else "method"

    return {name: promise(getattr(thing, name)) for name in names if name[0] != "_" and hasattr(thing, name)}


def exports():
    """The modules' names; the parameters and static methods of their classes; the families of the problems."""
    found, kind = {}, type(pr.problems.quadric.triangle)
    for path in ("", "problems", "relaxations", "cuts", "conic"):
        module = follow(pr, path)
        found[f"polyrlt.{path}".rstrip(".")] = members(module, module.__all__) | (
            {} if path else {"__version__": "value"}
        )
        for name in (name for name in module.__all__ if inspect.isclass(getattr(module, name))):
            cls = getattr(module, name)
            static = [n for n in dir(cls) if isinstance(inspect.getattr_static(cls, n), staticmethod | classmethod)]
            made = {"()": signature(cls)} if ours(cls.__init__) or ours(cls.__new__) else {}
            found[".".join(filter(None, ["polyrlt", path, name]))] = made | members(cls, static)
    for stem, module in vars(pr.problems).items():
        families = {n: f for n, f in vars(module).items() if isinstance(f, kind)} if inspect.ismodule(module) else {}
        for name, family in families.items():
            found[f"polyrlt.problems.{stem}.{name}.function"] = {"()": signature(family.function)}
    return found


def results():
    """Each type once, under the shortest path to it; "like" names an earlier one, all of which it offers too."""
    found, whole, seen = {}, {}, set()
    queue = [(name, make()) for name, make in SPECIMENS.items()]
    for path, thing in queue:
        if ours(type(thing)) and type(thing) not in seen and not path.endswith(MACHINERY):
            seen.add(type(thing))
            offered = members(thing, dir(thing))
            queue += [(f"{path}.{name}", getattr(thing, name)) for name in offered if offered[name] == "value"]
            special = [n for n in PROTOCOLS if getattr(type(thing), n, None) not in (None, getattr(object, n, None))]
            offered |= dict.fromkeys(special, "method") | (
                {"_fields": thing._fields} if hasattr(thing, "_fields") else {}
            )
            bases = [other for other in whole if len(whole[other]) > 20 and whole[other].items() <= offered.items()]
            like = bases[0] if bases else None
            found[path] = {"like": like} if like else {}
            found[path] |= {name: promise for name, promise in offered.items() if name not in whole.get(like, ())}
            whole[path] = offered
        if isinstance(thing, Sequence | Mapping) and not isinstance(thing, str) and len(thing):
            queue.append((f"{path}.0", follow(thing, "0")))
    return found


def write_files(folder):
    for name in STORED:
        pr.write(SPECIMENS[name](), folder / f"{name}.json")
    pr.problems.BooleanQuadric(5).hull().classes(method="adjacency", checkpoint=folder / "finished.ckpt")
    with TemporaryDirectory() as scratch, pr.options(threads=1):
        pr.problems.TravellingSalesman(7).hull().classes(method="adjacency", checkpoint=f"{scratch}/run")
        lines = Path(scratch, "run").read_text().splitlines(keepends=True)
    inner = [k for k, line in enumerate(lines[1:], 1) if '"top"' not in line]
    (folder / "stopped.ckpt").write_text("".join(lines[: inner[len(inner) // 2] + 1]))  # what a kill there leaves


def write_pickles(folder):
    specimens = RARE if folder.name == "rare-pickles" else SPECIMENS
    for name in specimens.keys() - {"convex-form"}:  # whether that one opens later is up to cvxpy
        thing = specimens[name]()
        try:
            pickle.loads(data := pickle.dumps(thing, protocol=4))
        except (AttributeError, TypeError, pickle.PicklingError) as error:
            print(f"{name} does not pickle: {error}")
        else:
            (folder / f"{name}.pickle").write_bytes(data)


def write_json(path, record):
    """One promise to a line."""

    def entry(value):
        if isinstance(value, list):
            return json.dumps(value)
        return "{" + ",".join(f"\n  {json.dumps(key)}: {json.dumps(item)}" for key, item in value.items()) + "\n}"

    path.write_text("{\n" + ",\n".join(f"{json.dumps(key)}: {entry(value)}" for key, value in record.items()) + "\n}\n")


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    for part, writer in (("files", write_files), ("pickles", write_pickles), ("rare-pickles", write_pickles)):
        (target / part).mkdir(parents=True)
        writer(target / part)
    write_json(target / "names.json", exports() | results())
    write_json(target / "commands.json", commands())
    with TemporaryDirectory() as scratch, chdir(scratch):
        shutil.copytree(target / "files", ".", dirs_exist_ok=True)
        write_json(target / "outputs.json", {call: json_keys(*shlex.split(call)) for call in CALLS})
