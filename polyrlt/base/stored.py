"""Pickles as records: a kind, a version and named fields. `formats.pickles` has the table of the kinds."""

from __future__ import annotations

import copyreg
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Generic, Self, SupportsIndex, TypeVar, cast

from polyrlt.base import VERSION
from polyrlt.base.errors import InputError

T = TypeVar("T")
_HOOKS = ("__new__", "__reduce__", "__getstate__", "__setstate__")
Fields = dict[str, object]
State = Fields | tuple[Fields | None, Fields] | None  # Python's own: the attributes, and perhaps the slots


@dataclass(frozen=True)
class Kind(Generic[T]):
    """How the objects of one class are pickled.

    fields: the attributes that are kept as they are. `_rows` is stored as "rows", and `rows=_raw` too. A cached
        property is kept only if it is named here.
    save: gives further fields, which `load(thing, **those)` turns into the attributes `rebuilt`.
    upgrades: each takes the fields of one version to those of the next.
    """

    name: str
    cls: type[T]
    fields: str = ""
    save: Callable[[T], Mapping[str, object]] | None = None
    load: Callable[..., None] | None = None
    rebuilt: str = ""
    upgrades: tuple[Callable[[Fields], Fields], ...] = ()

    @property
    def version(self) -> int:
        return 1 + len(self.upgrades)

    @cached_property
    def attributes(self) -> dict[str, str]:
        """By the name of their field."""
        parts = (field.rpartition("=") for field in self.fields.split())
        return {name or attribute.lstrip("_"): attribute for name, _, attribute in parts}

    @cached_property
    def covered(self) -> frozenset[str]:
        return frozenset([*self.attributes.values(), *self.rebuilt.split()])

    def subclass(self, name: str, cls: type[T], fields: str = "") -> Kind[T]:
        return replace(self, name=name, cls=cls, fields=f"{self.fields} {fields}")


_BY_NAME: dict[str, Kind[Any]] = {}
KINDS: dict[type, Kind[Any]] = {}
MIGRATIONS: dict[type, Callable[[Fields], Fields]] = {}  # for pickles that hold attributes instead of a record


def register(*kinds: Kind[Any]) -> None:
    for kind in kinds:
        assert kind.name not in _BY_NAME and kind.cls not in KINDS, kind.name
        _BY_NAME[kind.name] = KINDS[kind.cls] = kind
        if not issubclass(kind.cls, Stored):
            copyreg.pickle(kind.cls, _reduced)


def _is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] == "polyrlt"


def _kind(cls: type) -> Kind[Any] | None:
    """A user's subclass has the kind of the class that it extends."""
    return KINDS.get(cls) or KINDS.get(next(filter(_is_ours, cls.__mro__), cls))


@cache
def _caches(cls: type) -> frozenset[str]:
    members = (member for base in cls.__mro__ if _is_ours(base) for member in vars(base).items())
    return frozenset(name for name, member in members if isinstance(member, cached_property))


@cache
def _container(cls: type) -> type | None:
    """The built-in whose items an object has besides its attributes."""
    return None if hasattr(cls, "_fields") else next((c for c in (tuple, list, dict, str) if issubclass(cls, c)), None)


def _flat(state: State) -> Fields:
    return {**(state[0] or {}), **state[1]} if isinstance(state, tuple) else state or {}


def _assign(thing: object, attributes: Fields) -> None:
    for name, value in attributes.items():
        object.__setattr__(thing, name, value)


def _reduced(thing: object) -> tuple[Any, ...]:
    """The call that makes the object again, and the attributes that its kind does not cover, such as a user's."""
    cls: type = type(thing)
    kind, caches = _kind(cls), _caches(cls)
    assert kind is not None
    fields = {
        name: getattr(thing, attribute)
        for name, attribute in kind.attributes.items()
        if (attribute in vars(thing) if attribute in caches else hasattr(thing, attribute))
    }
    if container := _container(cls):
        fields["items"] = container(thing)
    if kind.save:
        fields.update(kind.save(thing))
    state = cast(State, thing.__getstate__())
    if not _sets_own_state(cls):
        state = {k: v for k, v in _flat(state).items() if k not in kind.covered and k not in caches} or None
    return unpickle, (kind.name, kind.version, fields, *([] if cls is kind.cls else [cls])), state


@cache
def _sets_own_state(cls: type) -> bool:
    return issubclass(cls, Stored) and cls.__setstate__ is not Stored.__setstate__


def unpickle(name: str, version: int, fields: Fields, subclass: type | None = None) -> object:
    """The one function that polyrlt's pickles call; `pickle.load` does that for you."""
    if (kind := _BY_NAME.get(name)) is None or version > kind.version:
        known = "does not know that kind" if kind is None else f"reads up to version {kind.version}"
        raise InputError(
            f"the pickle holds {name!r} at version {version}, and polyrlt {VERSION} {known}; upgrade polyrlt to open it"
        )
    for upgrade in kind.upgrades[version - 1 :]:
        fields = upgrade(fields)
    cls: Any = subclass or kind.cls
    rest = dict(fields)
    plain = {attribute: rest.pop(field) for field, attribute in kind.attributes.items() if field in rest}
    if hasattr(cls, "_fields"):
        return cls(**plain)
    if container := _container(cls):
        thing = container.__new__(cls, rest["items"])  # type: ignore[call-overload]
        container.__init__(thing, rest.pop("items"))  # type: ignore[misc]
    else:
        thing = (Exception if issubclass(cls, Exception) else object).__new__(cls)
    _assign(thing, plain)
    if kind.load:
        kind.load(thing, **rest)
    return thing


unpickle.__module__ = "polyrlt"  # the name in the pickles, wherever this file goes


class Stored:
    """Makes a class and its users' subclasses pickle by their kind, and copy by their attributes as usual."""

    __slots__ = ()

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        cls = type(self)
        return _reduced(self) if _kind(cls) and cls.__reduce__ is object.__reduce__ else super().__reduce_ex__(protocol)

    def __setstate__(self, state: State) -> None:
        cls: type = type(self)
        attributes = _flat(state)
        for base in (base for base in cls.__mro__ if base in MIGRATIONS):
            attributes = MIGRATIONS[base](attributes)
        kind = _kind(cls)
        dropped = _caches(cls) - (kind.covered if kind else set())
        _assign(self, {name: value for name, value in attributes.items() if name not in dropped})

    def __copy__(self) -> Self:
        cls: type = type(self)
        if not _is_plain(cls):
            return _duplicate(self, None)
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return _duplicate(self, memo)


@cache
def _is_plain(cls: type) -> bool:
    """Whether a copy is no more than a copy of `__dict__`."""
    hooks = any(getattr(cls, name) is not getattr(Stored, name) for name in _HOOKS)
    return not hooks and not any(vars(base).get("__slots__") for base in cls.__mro__)


def _duplicate(thing: T, memo: dict[int, object] | None) -> T:
    """What the module `copy` does with a class that has no `__reduce_ex__` of its own."""
    reduced: tuple[Any, ...] = (*object.__reduce_ex__(thing, 4), None, None, None)
    make, arguments, state, _, pairs = reduced[:5]
    cls: type = type(thing)
    twin = make(*(arguments if memo is None else deepcopy(arguments, memo)))
    if memo is not None:
        memo[id(thing)] = twin
        state, pairs = deepcopy(state, memo), pairs and deepcopy(list(pairs), memo)
    if state is not None and _sets_own_state(cls):
        twin.__setstate__(state)
    elif isinstance(state, dict):
        vars(twin).update(state)
    else:
        _assign(twin, _flat(state))
    for key, value in pairs or ():
        twin[key] = value
    return twin
