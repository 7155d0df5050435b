"""Room for deep recursion, such as a compiler's.

CPython keeps its frames in chunks of 16 KB, and hands a chunk back to the system as soon as it is empty. A busy loop
that happens to call across the edge of one pays two system calls each time, and numba does so 200,000 times for a large
kernel. An oversized frame makes CPython take a chunk of twice its size, and the frames above it go in the spare half.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Returned = TypeVar("Returned")


def call_with_room(function: Callable[..., Returned], *arguments: Any) -> Returned:
    return function(*arguments)


call_with_room.__code__ = call_with_room.__code__.replace(co_stacksize=2**16)
