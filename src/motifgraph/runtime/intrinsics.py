"""Processor instructions that numba does not expose. Only kernels can call these.

Each definition takes the numba types of its arguments, and returns a signature with a function
that writes the LLVM instructions. Kernels import the names at the end of the file.

"monotonic" is LLVM's relaxed ordering: the access is indivisible, but orders no other access.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from motifgraph.runtime.internals import cgutils


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Return the address of element arguments[1] of the contiguous array arguments[0]."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


def _atomic_add(_: Any, array: Any, index: Any, amount: Any) -> Any:
    """array[index] += amount for integers, safely from several threads."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.atomic_rmw("add", address, arguments[2], "monotonic")
        return context.get_dummy_value()

    return types.void(array, types.int64, array.dtype), generate


def _replace_if(_: Any, array: Any, index: Any, expected: Any, value: Any) -> Any:
    """Set array[index] to `value` if it holds `expected`, in one step. Returns whether it did."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        outcome = builder.cmpxchg(address, arguments[2], arguments[3], "monotonic")
        return builder.extract_value(outcome, 1)

    return types.boolean(array, types.int64, array.dtype, array.dtype), generate


def _is_set(_: Any, flag: Any) -> Any:
    """Read flag[0], which another thread may write. A plain read could be hoisted from a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        value = builder.load_atomic(array.data, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(flag), generate


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to load array[index] into the cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(32)
        address = _address(context, builder, signature, arguments)
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        for_reading = word(0)
        keep_close = word(3)
        data_cache = word(1)
        address = builder.bitcast(address, cgutils.voidptr_t)
        builder.call(function, [address, for_reading, keep_close, data_cache])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


def _eight_bytes(_: Any, array: Any, index: Any) -> Any:
    """Read the bytes array[index : index + 8], which must all exist, as one int64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(builder.bitcast(address, ir.IntType(64).as_pointer()), align=1)

    return types.int64(array, types.int64), generate


def _byte_matches(_: Any, array: Any, index: Any, byte: Any) -> Any:
    """A bit for each byte of array[index : index + 16], which must all exist: is it `byte`?"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(8), 16)
        address = _address(context, builder, signature, arguments)
        found = builder.load(builder.bitcast(address, vector.as_pointer()), align=1)
        wanted = vector(ir.Undefined)
        for lane in range(16):
            wanted = builder.insert_element(wanted, arguments[2], ir.IntType(32)(lane))
        bits = builder.bitcast(builder.icmp_unsigned("==", found, wanted), ir.IntType(16))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(array, types.int64, types.uint8), generate


def _add_multiple(_: Any, array: Any, index: Any, factor: Any, pair: Any) -> Any:
    """array[index : index + 2] += factor * pair, for int64 sums of numbers that fit in an int32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = ir.IntType(32)
        wide = ir.VectorType(ir.IntType(64), 2)

        def vector_of(values: list[Any]) -> Any:
            vector = ir.VectorType(narrow, 2)(ir.Undefined)
            for lane, value in enumerate(values):
                vector = builder.insert_element(vector, builder.trunc(value, narrow), narrow(lane))
            return builder.sext(vector, wide)

        both = [builder.extract_value(arguments[3], lane) for lane in range(2)]
        products = builder.mul(vector_of([arguments[2]] * 2), vector_of(both))
        address = _address(context, builder, signature, arguments)
        address = builder.bitcast(address, wide.as_pointer())
        builder.store(builder.add(builder.load(address, align=8), products), address, align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.int64, types.UniTuple(types.int64, 2)), generate


def _popcount(_: Any, word: Any) -> Any:
    """The number of set bits of an int64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


def _lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a non-zero int64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # The flag tells LLVM that the word is not zero, which spares a test.
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), generate


atomic_add = intrinsic(_atomic_add)
replace_if = intrinsic(_replace_if)
is_set = intrinsic(_is_set)
prefetch = intrinsic(_prefetch)
eight_bytes = intrinsic(_eight_bytes)
byte_matches = intrinsic(_byte_matches)
add_multiple = intrinsic(_add_multiple)
popcount = intrinsic(_popcount)
lowest_bit = intrinsic(_lowest_bit)
