"""The pages of the reference: one for each public module and class, made from what the modules export."""

import ast
import inspect
import pkgutil
import re
import textwrap
from functools import cache
from importlib import import_module
from types import UnionType
from typing import get_origin, is_typeddict

from plain_text import convert

import polyrlt as pr

MODULES = [pr, pr.problems, pr.relaxations, pr.cuts, pr.conic]
OPERATORS = [f"__{name}__" for name in ("getitem", "contains", "call", "eq", "le", "lt", "and", "or", "mul", "matmul")]


@cache
def statements(module):
    """By name, the source of what a module defines at its top level."""
    text, found = inspect.getsource(module), {}
    for node in ast.parse(text).body:
        target = node.targets[0] if isinstance(node, ast.Assign) else getattr(node, "target", None)
        if name := getattr(node, "name", None) or getattr(target, "id", None):
            first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
            found[name] = "\n".join(text.splitlines()[first - 1 : node.end_lineno])
    return found


def is_alias(thing):
    return isinstance(thing, UnionType) or get_origin(thing) is not None or is_typeddict(thing)


def find_aliases():
    """By name, the source of each alias of a type, under the module that defines it."""
    found = {}
    for info in pkgutil.walk_packages(pr.__path__, "polyrlt."):
        if not re.match(r"polyrlt\.(__main__|cli|engines)|.*kernels", info.name):
            module = import_module(info.name)
            for name, source in statements(module).items():
                if is_alias(getattr(module, name, None)):
                    found.setdefault(name, {})[info.name] = source
    return found


ALIASES = find_aliases()


def exported(module, test):
    return {name: thing for name in module.__all__ if test(thing := getattr(module, name))}


def is_explained(method):
    return inspect.isfunction(method) and method.__module__.startswith("polyrlt") and method.__doc__


def heading(text, line="="):
    return f"{text}\n{line * len(text)}"


def directive(opening, *body):
    return f".. {opening}\n" + textwrap.indent("\n".join(body), "   ")


def code(source):
    return directive("code-block:: python", "", source)


def class_page(module, name, kind):
    """Members of a public base stand on its own page, and those of Python's own classes nowhere."""
    public = [base for base in kind.__mro__[1:] if base in exported(pr, inspect.isclass).values()]
    foreign = [base for base in kind.__mro__ if not base.__module__.startswith("polyrlt")]
    elsewhere = {base.__name__ for first in public + foreign for base in first.__mro__}
    yield heading(name)
    yield f".. currentmodule:: {module.__name__}"
    if public:
        yield f"It has all that :class:`~polyrlt.{public[0].__name__}` has."
    options = [":members:", ":undoc-members:", f":inherited-members: {', '.join(sorted(elsewhere))}"]
    if operators := [operator for operator in OPERATORS if is_explained(getattr(kind, operator, None))]:
        options.append(f":special-members: {', '.join(operators)}")
    yield directive(f"autoclass:: {name}", *options)


def module_page(module):
    yield heading(module.__name__)
    yield f".. automodule:: {module.__name__}"
    if classes := exported(module, inspect.isclass):
        yield heading("Classes", "-")
        yield directive("autosummary::", ":signatures: none", "", *classes)
        yield directive("toctree::", ":hidden:", "", *(f"{module.__name__}.{name}" for name in classes))
    if functions := exported(module, inspect.isfunction):
        yield heading("Functions", "-")
        yield from (f".. autofunction:: {name}" for name in functions)


def families_page():
    yield heading("Families of inequalities")
    yield "Each is an :class:`~polyrlt.InequalityFamily`, shown with its ranges and its formula."
    for info in pkgutil.iter_modules(pr.problems.__path__, "polyrlt.problems."):
        module = import_module(info.name)
        names = [name for name in statements(module) if isinstance(getattr(module, name, None), pr.InequalityFamily)]
        if names := [name for name in names if name[0] != "_"]:
            yield heading(info.name.removeprefix("polyrlt."), "-")
            yield f".. module:: {info.name}"
            yield convert(inspect.getdoc(module) or "")
            yield from (directive(f"data:: {name}", "", code(statements(module)[name])) for name in names)


def annotations():
    """The text of every annotation in the public API, with the module where it stands."""
    for module in MODULES:
        for thing in exported(module, callable).values():
            bases = [base for base in getattr(thing, "__mro__", ()) if base.__module__.startswith("polyrlt")]
            members = [m for base in bases for name, m in vars(base).items() if name[0] != "_" or name == "__init__"]
            for member in (thing, *members):
                for wrapper in ("fget", "func", "__func__"):
                    member = getattr(member, wrapper, member)
                for text in getattr(member, "__annotations__", {}).values():
                    yield str(text), member.__module__


def aliases_page():
    public = exported(pr, is_alias)
    shown, waiting = {}, [*((name, "polyrlt") for name in public), *annotations()]
    while waiting:
        text, module = waiting.pop()
        for name in set(re.findall(r"\w+", text)) & ALIASES.keys():
            meant = vars(import_module(module)).get(name)  # None if it is imported for type checkers alone
            for where, source in sorted(ALIASES[name].items()):
                if meant in (None, getattr(import_module(where), name)) and where not in shown.setdefault(name, {}):
                    shown[name][where] = source
                    waiting.append((re.sub("#.*", "", source), where))
    yield heading("Types in signatures")
    yield ".. currentmodule:: polyrlt"
    for title, names in (("Exported by polyrlt", public), ("Shorthands, not exported", shown.keys() - public)):
        yield heading(title, "-")
        for name in sorted(names):
            sources = shown[name]
            source = "\n".join(f"# in {where}\n" * (len(sources) > 1) + text for where, text in sources.items())
            yield directive(f"type:: {name}", "", code(source))


def write(folder):
    names = [module.__name__ for module in MODULES]
    pages = {
        "index": [
            heading("API reference"),
            "The public API of polyrlt. To learn it, start with README.md and the manual in docs/.",
            directive("toctree::", ":maxdepth: 1", "", *names, "families", "types"),
        ],
        "families": families_page(),
        "types": aliases_page(),
    }
    for module in MODULES:
        pages[module.__name__] = module_page(module)
        for name, kind in exported(module, inspect.isclass).items():
            pages[f"{module.__name__}.{name}"] = class_page(module, name, kind)
    for name, blocks in pages.items():
        (folder / f"{name}.rst").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
