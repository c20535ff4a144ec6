"""Stepping through a function's bytecode, so that it needs no source and can do nothing unseen.

A frame only moves values about; what each operation means is up to its `Reader`. An instruction that is not
listed here ends the reading. The instructions are those of CPython 3.11 to 3.13.
"""

from __future__ import annotations

import dis
import inspect
import sys
from collections.abc import Generator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import lru_cache
from types import CellType, CodeType, FunctionType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polyrlt.conjectures.reading.operations import Reader

NULL = object()  # an unbound variable, or the empty place beside a function that is about to be called
SINK = object()  # stands for the result of a comprehension, whose items the frame yields instead
_IDLE = {"RESUME", "NOP", "PRECALL", "EXTENDED_ARG", "TO_BOOL"}  # a jump or a `not` follows TO_BOOL, and asks itself
_FUNCTION_PARTS = {8: "cells", 4: "annotations", 2: "named_defaults", 1: "defaults"}


class NotSymbolic(Exception):
    """The family does something that cannot be followed for every n."""


@dataclass(eq=False)
class Cell:
    value: object = NULL


@dataclass(frozen=True, eq=False)
class Closure:
    """A Python function, which is only ever read and never called."""

    code: CodeType
    scope: Mapping[str, object]
    cells: tuple[Cell | CellType, ...] = ()
    defaults: tuple[object, ...] = ()
    named_defaults: dict[str, object] = field(default_factory=dict)
    annotations: object = None

    def slots(self, arguments: list[object], named: dict[str, object]) -> list[object]:
        """The variables at the start of a call."""
        code = self.code
        blank = FunctionType(code, {}, None, self.defaults, tuple(CellType() for _ in code.co_freevars))
        blank.__kwdefaults__ = self.named_defaults
        call = inspect.signature(blank).bind(*arguments, **named)
        call.apply_defaults()
        given = {".0": call.arguments.get("implicit0"), **call.arguments}  # a comprehension's iterator
        names = dict.fromkeys(code.co_varnames + code.co_cellvars)
        return [*(given.get(name, NULL) for name in names), *self.cells]


@lru_cache(maxsize=256)
def _listing(code: CodeType) -> tuple[list[dis.Instruction], dict[int, int]]:
    if sys.version_info[:2] > (3, 13):
        raise NotSymbolic("functions can be read on Python 3.11 to 3.13 only")
    steps = list(dis.get_instructions(code))
    if any(step.opname == "PUSH_EXC_INFO" for step in steps):  # numbers may raise errors that symbols do not
        raise NotSymbolic("it uses try or with")
    return steps, {step.offset: place for place, step in enumerate(steps)}


class Frame:
    def __init__(self, reader: Reader, function: Closure, slots: list[Any]) -> None:
        self.reader, self.function, self.slots = reader, function, slots
        self.steps, self.places = _listing(function.code)
        self.stack: list[Any] = []  # the compiler sees to it that each instruction finds what it needs
        self.place = 0
        self.keywords: tuple[str, ...] = ()

    def copy(self) -> Frame:
        """A frame that goes on separately, provided that no cell is filled twice."""
        twin = copy(self)
        twin.stack = list(self.stack)
        twin.slots = [Cell() if type(slot) is Cell and slot.value is NULL else slot for slot in self.slots]
        return twin

    def run(self) -> Generator[object, None, object]:
        """Yields what the function yields, and returns what it returns."""
        while True:
            self.reader.tick()
            step = self.steps[self.place]
            self.place += 1
            name, arg = step.opname, step.arg or 0
            if name in ("RETURN_VALUE", "RETURN_CONST"):
                return self.stack.pop() if name == "RETURN_VALUE" else step.argval
            if name == "YIELD_VALUE":
                yield self.stack.pop()
                self.stack.append(None)
            elif name in ("LIST_APPEND", "SET_ADD") and self.stack[-1 - arg] is SINK:
                yield self.stack.pop()
            elif name not in _IDLE and not any(
                kind(name, arg, step) for kind in (self._move, self._compute, self._build, self._call, self._jump)
            ):
                raise NotSymbolic(f"it uses a part of Python that is not followed ({name})")

    def _take(self, count: int) -> list[Any]:
        return [self.stack.pop() for _ in range(count)][::-1]

    def _load(self, slot: int) -> None:
        self.stack.append(self._bound(self.slots[slot]))

    @staticmethod
    def _bound(value: object) -> object:
        if value is NULL:
            raise NotSymbolic("it reads a variable whose value is not known there")
        return value

    def _store(self, slot: int) -> None:
        if self.slots[slot] is not NULL and type(self.slots[slot]) is not Cell:
            self.reader.reassign(self, shared=False)
        self.slots[slot] = self.stack.pop()

    def _move(self, name: str, arg: int, step: dis.Instruction) -> bool:
        stack, slots = self.stack, self.slots
        match name:
            case "LOAD_CONST":
                stack.append(step.argval)
            case "LOAD_FAST" | "LOAD_FAST_CHECK" | "LOAD_CLOSURE":
                self._load(arg)
            case "STORE_FAST":
                self._store(arg)
            case "LOAD_FAST_LOAD_FAST" | "STORE_FAST_LOAD_FAST" | "STORE_FAST_STORE_FAST":
                (self._load if name.startswith("LOAD") else self._store)(arg >> 4)
                (self._load if name.endswith("LOAD_FAST") else self._store)(arg & 15)
            case "LOAD_FAST_AND_CLEAR":
                stack.append(slots[arg])
                slots[arg] = NULL
            case "MAKE_CELL":
                slots[arg] = Cell(slots[arg])
            case "LOAD_DEREF" if type(slots[arg]) is Cell:
                stack.append(self._bound(slots[arg].value))
            case "LOAD_DEREF":
                stack.append(self.reader.admit(slots[arg].cell_contents, step.argval))
            case "STORE_DEREF" if arg < len(slots) - len(self.function.cells):
                if slots[arg].value is not NULL:
                    self.reader.reassign(self, shared=True)
                slots[arg].value = stack.pop()
            case "LOAD_GLOBAL":
                if step.argval not in self.function.scope:
                    raise NotSymbolic(f"it uses {step.argval}, which is not defined")
                stack += [NULL] * (arg & 1) + [self.reader.admit(self.function.scope[step.argval], step.argval)]
            case "PUSH_NULL" | "RETURN_GENERATOR":
                stack.append(NULL)
            case "POP_TOP" | "END_FOR":
                self._take(-dis.stack_effect(step.opcode))
            case "COPY":
                stack.append(stack[-arg])
            case "SWAP":
                stack[-1], stack[-arg] = stack[-arg], stack[-1]
            case _:
                return name == "COPY_FREE_VARS"  # `slots` has them already
        return True

    def _compute(self, name: str, arg: int, step: dis.Instruction) -> bool:
        reader, stack = self.reader, self.stack
        match step.argrepr if name == "CALL_INTRINSIC_1" else name:
            case "BINARY_OP" if step.argrepr.endswith("="):
                result = reader.update(step.argrepr[:-1], *self._take(2))
            case "BINARY_OP":
                result = reader.binary(step.argrepr, *self._take(2))
            case "COMPARE_OP":
                result = reader.binary(step.argval, *self._take(2))
            case "UNARY_NEGATIVE":
                result = reader.binary("*", -1, stack.pop())
            case "UNARY_POSITIVE" | "INTRINSIC_UNARY_POSITIVE":
                result = reader.binary("*", 1, stack.pop())
            case "UNARY_NOT":
                result = not reader.truth(stack.pop())
            case "IS_OP":
                result = reader.same(*self._take(2)) != bool(arg)
            case "CONTAINS_OP":
                result = reader.truth(reader.binary("in", *self._take(2))) != bool(arg)
            case "BINARY_SUBSCR":
                result = reader.item(*self._take(2))
            case "BINARY_SLICE":
                whole, start, stop = self._take(3)
                result = reader.item(whole, slice(start, stop))
            case "LOAD_ATTR" | "LOAD_METHOD":
                result = reader.attribute(stack.pop(), step.argval)
                stack += [NULL] * dis.stack_effect(step.opcode, arg)
            case "GET_ITER":
                result = reader.iterator(stack.pop())
            case "LIST_TO_TUPLE" | "INTRINSIC_LIST_TO_TUPLE":
                result = reader.call(tuple, [stack.pop()])
            case _:
                return False
        stack.append(result)
        return True

    def _build(self, name: str, arg: int, step: dis.Instruction) -> bool:
        reader, stack = self.reader, self.stack
        match name:
            case "BUILD_LIST":
                stack.append(self._take(arg))
            case "BUILD_TUPLE":
                stack.append(tuple(self._take(arg)))
            case "BUILD_SET":
                stack.append(reader.call(set, [self._take(arg)]))
            case "BUILD_SLICE":
                stack.append(slice(*self._take(arg)))
            case "BUILD_MAP":
                entries = self._take(2 * arg)
                stack.append(reader.table(entries[::2], entries[1::2]))
            case "BUILD_CONST_KEY_MAP":
                *values, keys = self._take(arg + 1)
                stack.append(reader.table(keys, values))
            case "LIST_APPEND" | "LIST_EXTEND":
                more = [stack.pop()] if name == "LIST_APPEND" else reader.call(list, [stack.pop()])
                stack[-arg] = reader.binary("+", stack[-arg], more)
            case "SET_UPDATE" | "DICT_MERGE":
                more = reader.call(set, [stack.pop()]) if name == "SET_UPDATE" else stack.pop()
                stack[-arg] = reader.binary("|", stack[-arg], more)
            case "UNPACK_SEQUENCE":
                if len(items := list(reader.items(stack.pop()))) != arg:
                    raise NotSymbolic(f"it unpacks {len(items)} values into {arg} names")
                stack += items[::-1]
            case "MAKE_FUNCTION":
                code = stack.pop()
                parts = {part: stack.pop() for flag, part in _FUNCTION_PARTS.items() if arg & flag}
                stack.append(Closure(code, self.function.scope, **parts))
            case "SET_FUNCTION_ATTRIBUTE":
                value, function = self._take(2)
                stack.append(replace(function, **{_FUNCTION_PARTS[arg]: value}))
            case _:
                return False
        return True

    def _call(self, name: str, arg: int, step: dis.Instruction) -> bool:
        match name:
            case "KW_NAMES":
                self.keywords = self.function.code.co_consts[arg]
            case "CALL" | "CALL_KW":
                keywords, self.keywords = self.stack.pop() if name == "CALL_KW" else self.keywords, ()
                named = dict(zip(keywords, self._take(len(keywords))))
                function, *arguments = (v for v in self._take(arg + 2 - len(keywords)) if v is not NULL)
                self.stack.append(self.reader.call(function, arguments, named))
            case "CALL_FUNCTION_EX":
                named = self.stack.pop() if arg & 1 else {}
                function, packed = (v for v in self._take(3) if v is not NULL)
                self.stack.append(self.reader.call(function, list(self.reader.items(packed)), named))
            case _:
                return False
        return True

    def _jump(self, name: str, arg: int, step: dis.Instruction) -> bool:
        reader, stack = self.reader, self.stack
        match name.replace("_FORWARD", "").replace("_BACKWARD", ""):
            case "JUMP" | "JUMP_NO_INTERRUPT":
                jumps = True
            case "POP_JUMP_IF_TRUE" | "POP_JUMP_IF_FALSE":
                jumps = reader.truth(stack.pop()) == name.endswith("TRUE")
            case "POP_JUMP_IF_NONE" | "POP_JUMP_IF_NOT_NONE":
                jumps = reader.same(stack.pop(), None) != ("NOT" in name)
            case "JUMP_IF_TRUE_OR_POP" | "JUMP_IF_FALSE_OR_POP":
                if not (jumps := reader.truth(stack[-1]) == ("TRUE" in name)):
                    stack.pop()
            case "FOR_ITER":
                value = reader.advance(self)
                stack.append(value)
                if (jumps := value is NULL) and self.steps[self.places[step.argval]].opname != "END_FOR":
                    self._take(2)
            case _:
                return False
        if jumps:
            self.place = self.places[step.argval]
        return True
