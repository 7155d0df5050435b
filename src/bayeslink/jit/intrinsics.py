"""Single instructions for kernels, which numba has no name for. Each has a plain form for when it does not compile."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

# LLVM's arguments: for reading, into the nearest cache, as data.
HINTS = (0, 3, 1)

_config: Any = numba.config


def _prefetch(typing: Any, array: Any, position: Any) -> Any:
    """Ask the processor to load memory that will soon be read."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * len(HINTS)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, HINTS)])

    return numba.void(array, numba.uintp), emit


def _count_ones(typing: Any, number: Any) -> Any:
    """The bits of an integer that are set."""
    return number(number), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


def _either(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """One of two integers, by a condition that is a toss-up. LLVM would otherwise branch on it inside a loop."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return if_true(numba.boolean, if_true, if_true), emit


prefetch: Any = (lambda array, position: None) if _config.DISABLE_JIT else intrinsic(_prefetch)
count_ones: Any = (lambda number: int(number).bit_count()) if _config.DISABLE_JIT else intrinsic(_count_ones)
either: Any = (lambda condition, a, b: a if condition else b) if _config.DISABLE_JIT else intrinsic(_either)
