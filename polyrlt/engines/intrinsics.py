"""The operations of `bits` in LLVM's portable vector instructions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin

from polyrlt.engines import bits

WORD = ir.IntType(64)
VECTOR = ir.VectorType(WORD, bits.LANES)


def _splat(builder: Any, word: Any) -> Any:
    index = ir.IntType(32)
    single = builder.insert_element(VECTOR(ir.Undefined), word, index(0))
    return builder.shuffle_vector(single, single, ir.VectorType(index, bits.LANES)(None))


def _offset(builder: Any, array: Any, row: Any, column: Any) -> Any:
    return builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)


def _lanes(builder: Any, array: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [offset]), VECTOR.as_pointer())


def _mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(bits.LANES)), WORD)


def _popcount(builder: Any, word: Any) -> Any:
    return builder.ctpop(word)


def _lowest_bit(builder: Any, word: Any) -> Any:
    return builder.cttz(word, ir.IntType(1)(1))


def _lanes_within(builder: Any, common: Any, start: Any, zeros: Any, ray: Any, used: Any, width: Any) -> Any:
    outside = cgutils.alloca_once_value(builder, VECTOR(None))
    with cgutils.for_range(builder, width) as loop:
        place = builder.load(builder.gep(used.data, [loop.index]))
        word = builder.load(builder.gep(zeros.data, [_offset(builder, zeros, ray, place)]))
        lanes = builder.load(_lanes(builder, common, _offset(builder, common, loop.index, start)), align=8)
        missed = builder.and_(lanes, _splat(builder, builder.not_(word)))
        builder.store(builder.or_(builder.load(outside), missed), outside)
    return _mask(builder, builder.icmp_signed("==", builder.load(outside), VECTOR(None)))


def _lanes_sharing(
    builder: Any, words: Any, start: Any, used: Any, mine: Any, width: Any, need: Any, shared: Any
) -> Any:
    count = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(VECTOR, [VECTOR]), f"llvm.ctpop.v{bits.LANES}i64"
    )
    total = cgutils.alloca_once_value(builder, VECTOR(None))
    with cgutils.for_range(builder, width) as loop:
        row, word = (builder.load(builder.gep(array.data, [loop.index])) for array in (used, mine))
        offset = _offset(builder, words, row, start)
        common = builder.and_(builder.load(_lanes(builder, words, offset), align=8), _splat(builder, word))
        builder.store(builder.add(builder.load(total), builder.call(count, [common])), total)
    counts = builder.load(total)
    hits = _mask(builder, builder.icmp_signed(">=", counts, _splat(builder, need)))
    with builder.if_then(builder.icmp_signed("!=", hits, WORD(0))):
        builder.store(counts, _lanes(builder, shared, WORD(0)), align=8)
    return hits


def _replace(function: Callable[..., int], build: Callable[..., Any]) -> None:
    """Teach Numba a function of 64-bit integers and contiguous arrays of them."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, named: Any) -> Any:
            return signature(types.int64, *(a if isinstance(a, types.Array) else types.int64 for a in arguments))

    @lower_builtin(function, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        pairs = zip(called.args, values)
        return build(
            builder,
            *(context.make_array(t)(context, builder, v) if isinstance(t, types.Array) else v for t, v in pairs),
        )


def install() -> None:
    _replace(bits.popcount, _popcount)
    _replace(bits.lowest_bit, _lowest_bit)
    _replace(bits.lanes_within, _lanes_within)
    _replace(bits.lanes_sharing, _lanes_sharing)
