"""`prefetch(array, position)` asks the processor, in a kernel, to load memory that will soon be read."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

# LLVM's arguments: for reading, into the nearest cache, as data.
HINTS = (0, 3, 1)

_config: Any = numba.config


def _prefetch(typing: Any, array: Any, position: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * len(HINTS)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, HINTS)])

    return numba.void(array, numba.uintp), emit


prefetch: Any = (lambda array, position: None) if _config.DISABLE_JIT else intrinsic(_prefetch)
