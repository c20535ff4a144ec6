"""The operations of `bits` in LLVM's instructions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global, signature
from numba.extending import lower_builtin

from polyrlt.engines import bits

WORD = ir.IntType(64)
LANES, SPAN = ir.VectorType(WORD, bits.LANES), ir.VectorType(WORD, bits.SPAN)


class Array(Protocol):
    """An array as Numba hands it to a code generator."""

    shape: ir.Value
    data: ir.Value


def _splat(builder: ir.IRBuilder, word: ir.Value, kind: ir.VectorType) -> ir.Value:
    index = ir.IntType(32)
    single = builder.insert_element(kind(ir.Undefined), word, index(0))
    return builder.shuffle_vector(single, single, ir.VectorType(index, kind.count)(None))


def _address(builder: ir.IRBuilder, array: Array, row: ir.Value, column: ir.Value, kind: ir.Type = WORD) -> ir.Value:
    offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
    return builder.bitcast(builder.gep(array.data, [offset]), kind.as_pointer())


def _mask(builder: ir.IRBuilder, flags: ir.Value) -> ir.Value:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), WORD)


def _popcount(builder: ir.IRBuilder, word: ir.Value) -> ir.Value:
    return builder.ctpop(word)


def _lowest_bit(builder: ir.IRBuilder, word: ir.Value) -> ir.Value:
    return builder.cttz(word, ir.IntType(1)(1))


def _has_quick_pext() -> bool:
    _, processor, features = cpu_target.target_context.codegen().magic_tuple()
    return "+bmi2" in features.split(",") and processor not in ("bdver4", "znver1", "znver2")  # these emulate it


def _squeezed(builder: ir.IRBuilder, word: ir.Value, mask: ir.Value) -> ir.Value:
    if not _has_quick_pext():
        return builder.and_(word, mask)
    pext = cgutils.get_or_insert_function(builder.module, ir.FunctionType(WORD, [WORD, WORD]), "llvm.x86.bmi.pext.64")
    return builder.call(pext, [word, mask])


def _squeezed_size(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    return builder.ctpop(mask) if _has_quick_pext() else WORD(64)


def _lanes_within(
    builder: ir.IRBuilder,
    common: Array,
    start: ir.Value,
    others: Array,
    first: ir.Value,
    count: ir.Value,
    width: ir.Value,
) -> ir.Value:
    within, outside = (cgutils.alloca_once_value(builder, LANES(None)) for _ in range(2))

    def missed(u: ir.Value, k: ir.Value) -> ir.Value:
        word = builder.load(_address(builder, others, u, builder.add(first, k)))
        lanes = builder.load(_address(builder, common, u, start, LANES), align=8)
        return builder.and_(lanes, _splat(builder, builder.not_(word), LANES))

    def note(bits_outside: ir.Value) -> None:
        flags = builder.sext(builder.icmp_signed("==", bits_outside, LANES(None)), LANES)
        builder.store(builder.or_(builder.load(within), flags), within)

    with builder.if_else(builder.icmp_signed("==", width, WORD(1))) as (usual, wide):
        with usual, cgutils.for_range(builder, count) as each:
            note(missed(WORD(0), each.index))
        with wide, cgutils.for_range(builder, count) as each:
            builder.store(LANES(None), outside)
            with cgutils.for_range(builder, width) as loop:
                builder.store(builder.or_(builder.load(outside), missed(loop.index, each.index)), outside)
            note(builder.load(outside))
    return _mask(builder, builder.icmp_signed("<", builder.load(within), LANES(None)))


def _in_enough(
    builder: ir.IRBuilder, sets: Array, start: ir.Value, chosen: Array, groups: ir.Value, need: ir.Value, hits: Array
) -> ir.Value:
    """Each bit has a binary counter across `digits`, fed by carry-save adders. It overflows as it reaches `need`."""
    first = builder.sub(WORD(bits.MOST_COUNTED), need)
    ones = (builder.and_(builder.lshr(first, WORD(k)), WORD(1)) for k in range(bits.MOST_COUNTED.bit_length()))
    *digits, reached = (cgutils.alloca_once_value(builder, _splat(builder, builder.neg(one), SPAN)) for one in ones)

    def carry(digit: ir.Value, a: ir.Value, b: ir.Value | None = None) -> ir.Value:
        old = builder.load(digit)
        half = a if b is None else builder.xor(a, b)
        builder.store(builder.xor(old, half), digit)
        return builder.and_(old, half) if b is None else builder.or_(builder.and_(old, half), builder.and_(a, b))

    with cgutils.for_range(builder, groups) as loop:
        base = builder.mul(loop.index, WORD(bits.GROUP))
        rows = (builder.load(builder.gep(chosen.data, [builder.add(base, WORD(k))])) for k in range(bits.GROUP))
        terms = [builder.load(_address(builder, sets, row, start, SPAN), align=8) for row in rows]
        for digit in digits:
            terms = [carry(digit, *terms[k : k + 2]) for k in range(0, len(terms), 2)]
        builder.store(builder.or_(builder.load(reached), terms[0]), reached)
    builder.store(found := builder.load(reached), builder.bitcast(hits.data, SPAN.as_pointer()), align=8)
    return _mask(builder, builder.icmp_signed("!=", found, SPAN(None)))


def _replace(function: Callable[..., int], build: Callable[..., ir.Value]) -> None:
    """Teach Numba a function of 64-bit integers and contiguous arrays of them."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, arguments: Sequence[types.Type], named: Mapping[str, types.Type]) -> Signature:
            return signature(types.int64, *(a if isinstance(a, types.Array) else types.int64 for a in arguments))

    @lower_builtin(function, types.VarArg(types.Any))
    def lower(context: BaseContext, builder: ir.IRBuilder, called: Signature, values: Sequence[ir.Value]) -> ir.Value:
        pairs = zip(called.args, values)
        return build(
            builder,
            *(context.make_array(t)(context, builder, v) if isinstance(t, types.Array) else v for t, v in pairs),
        )


def install() -> None:
    _replace(bits.popcount, _popcount)
    _replace(bits.lowest_bit, _lowest_bit)
    _replace(bits.lanes_within, _lanes_within)
    _replace(bits.in_enough, _in_enough)
    _replace(bits.squeezed, _squeezed)
    _replace(bits.squeezed_size, _squeezed_size)
