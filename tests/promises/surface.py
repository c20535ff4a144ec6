"""What an object or the command line offers. Nothing here depends on the names of polyrlt's modules or classes."""

import argparse
import ast
import inspect
import io
import json
import runpy
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from functools import reduce
from unittest.mock import patch

SPECIAL = "len iter getitem contains bool add sub mul truediv pow neg matmul rmatmul and le ge lt enter"
PROTOCOLS = [f"__{name}__" for name in SPECIAL.split()]

# The deliberate differences from the release: (object, name) and the promise that takes the place of the recorded one.
EXCEPTIONS = {
    # There it also had **options, and any of them raised an error.
    (path, "bound"): "(level=None, *, guarantee='auto', sdp=False)"
    for path in ("relaxation", "compact", "reduced", "modified")
}


def promises(release):
    """The record of a release's names, with the exceptions."""
    record = json.loads((release / "names.json").read_text())
    for (path, name), promise in EXCEPTIONS.items():
        record[path][name] = promise
    return record


def follow(root, path):
    """What "rows.0.origin" leads to; 0 is the first item or value."""

    def step(thing, name):
        if name == "0":
            return next(iter(thing.values() if isinstance(thing, Mapping) else thing))
        return getattr(thing, name)

    return reduce(step, filter(None, path.split(".")), root)


class _Text(str):
    __repr__ = str.__str__


def signature(function):
    """The parameters as they are written, without annotations; a default that is no literal is `...`."""

    def plain(parameter):
        default = parameter.default
        if default is not parameter.empty:
            try:
                ast.literal_eval(repr(default))
            except (ValueError, SyntaxError):
                default = _Text("...")
        return parameter.replace(annotation=parameter.empty, default=default)

    return str(inspect.Signature([plain(p) for p in inspect.signature(function).parameters.values()]))


def _parameters(text):
    given = ast.parse(f"def f{text}: pass").body[0].args
    ordered = [p.arg for p in given.posonlyargs + given.args]
    defaults = dict(zip(ordered[::-1], given.defaults[::-1]))
    defaults |= {p.arg: value for p, value in zip(given.kwonlyargs, given.kw_defaults) if value}
    named = [p.arg for p in given.args + given.kwonlyargs]
    return given, ordered, named, {name: ast.unparse(value) for name, value in defaults.items()}


def accepts(new, old):
    """Whether each call that fits the old signature fits the new one, with the same meaning."""
    before, old_order, old_names, old_defaults = _parameters(old)
    after, order, names, defaults = _parameters(new)
    hidden = len(before.posonlyargs)
    renamed = dict(zip(old_order[:hidden], order))
    added = {*order, *names} - {*old_names, *renamed.values()}
    return (
        order[hidden : len(old_order)] == old_order[hidden:]
        and len(order) >= len(old_order)
        and set(old_names) <= set(names)
        and all(defaults.get(renamed.get(name, name)) == value for name, value in old_defaults.items())
        and added <= set(defaults)
        and (not before.vararg or (after.vararg is not None and len(order) == len(old_order)))
        and (not before.kwarg or after.kwarg is not None)
    )


def lacking(thing, promised):
    """The promises that an object breaks. Each is a signature, "value", or for "_fields" a tuple's order."""
    faults = []
    for name, promise in promised.items():
        if name in PROTOCOLS:
            kept = getattr(type(thing), name, None) not in (None, getattr(object, name, None))
        elif name == "()":
            kept = accepts(signature(thing), promise)
        elif not hasattr(thing, name):
            kept = False
        elif name == "_fields":
            kept = list(thing._fields[: len(promise)]) == promise
        elif promise == "value":
            kept = not inspect.ismethod(getattr(thing, name))
        else:
            kept = callable(method := getattr(thing, name)) and (
                promise == "method" or accepts(signature(method), promise)
            )
        if not kept:
            faults.append(f"{name}: {promise}")
    return faults


def broken(thing, root, record):
    """The faults of everything that the record reaches from `root`, which is this object."""
    faults = []
    for path in (path for path in record if path.split(".")[0] == root):
        promised = dict(record[path])
        promised |= record.get(promised.pop("like", None), {})
        faults += [f"{path}.{fault}" for fault in lacking(follow(thing, path.removeprefix(root)), promised)]
    return faults


def run(*arguments):
    """The exit status and the output of `python -m polyrlt`."""
    with patch("sys.argv", ["polyrlt", *arguments]), redirect_stdout(io.StringIO()) as output:
        try:
            runpy.run_module("polyrlt", run_name="__main__")
        except SystemExit as end:
            return end.code, output.getvalue()
    return 0, output.getvalue()


def commands():
    """For each command, its positional arguments in order, and its flags."""
    with patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=EOFError) as parse:  # noqa: SIM117
        with suppress(EOFError):
            run()
    main = parse.call_args.args[0]
    parsers = next(action.choices for action in main._actions if isinstance(action.choices, dict))

    def described(action):
        facts = {"choices": list(action.choices or ()), "default": action.default, "required": action.required}
        facts |= {"switch": action.nargs == 0, "type": getattr(action.type, "__name__", None)}
        return {key: value for key, value in facts.items() if value and value != argparse.SUPPRESS}

    def offered(parser):
        positional = [action for action in parser._actions if not action.option_strings and parser is not main]
        flags = {flag: described(action) for action in parser._actions for flag in action.option_strings}
        return {str(k): described(action) for k, action in enumerate(positional, 1)} | flags

    return {name: offered(parser) for name, parser in {"polyrlt": main, **parsers}.items()}


def json_keys(*arguments):
    """The exit status of a command, and the keys of its JSON with the kinds of their values."""

    def keys(value, prefix):
        if isinstance(value, list) and value:
            yield from keys(value[0], prefix + "[]")
        elif isinstance(value, dict):
            yield f"{prefix}: dict"
            for key, item in value.items():
                yield from keys(item, f"{prefix}.{key}")
        else:
            yield f"{prefix}: {type(value).__name__}"

    status, output = run(*arguments, "--json")
    found = keys(json.loads(output), "")
    return [f"exit status {status}", *(key.lstrip(".").removesuffix(": NoneType") for key in found if key[0] == ".")]
