"""How this project calls Numba: cached on disk, and without the GIL."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from envs import compile_cache
from envs.linking import link

Function = TypeVar("Function", bound=Callable[..., Any])
# Each is stated, because Numba would take a missing one from whichever function calls first.
KERNEL = {"_nrt": False, "error_model": "numpy", "forceinline": True, "fastmath": False}


def _jit(function: Function, **options: Any) -> Function:
    compile_cache.stamp(function)
    try:
        return cast(Function, njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # neither the code's folder nor the user's cache can be written
        return cast(Function, njit(nogil=True, **options)(function))


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _jit(function)


def _kernel(function: Function, **changes: Any) -> Function:
    """Python calls a cached copy. Compiled callers link the function into their own code."""
    options = KERNEL | changes
    for_python = _jit(function, **options)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return for_python(*arguments)

    link(call, function, options)
    return cast(Function, call)


def kernel(function: Function) -> Function:
    """Compile a hot function that allocates nothing.

    Without Numba's runtime, passing a named tuple of arrays costs no reference counting,
    which would otherwise take longer than the rules themselves.
    """
    return _kernel(function)


def arithmetic(function: Function) -> Function:
    """A kernel of floating-point loops, in which a product and a sum may be one instruction."""
    return _kernel(function, fastmath={"contract"})


def subroutine(function: Function) -> Function:
    """A kernel that is too large, and has too many callers, to be copied into each of them."""
    return _kernel(function, forceinline=False)


def also_compiled(function: Function) -> Function:
    """A function of plain numbers, which Python runs as it is and compiled code may call too."""
    link(function, function, KERNEL)
    return function


@intrinsic
def _copy_bytes(typing_context: Any, target: Any, source: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        to, start = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[:2], values, strict=False)
        )
        cgutils.raw_memcpy(builder, to, start, values[2], 1)

    return types.void(target, source, types.int64), generate


@intrinsic
def _count_bits(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), generate


count_bits: Any = _count_bits  # how many bits of a whole number are set, inside compiled code
# copy_bytes(target, source, count) is C's memcpy, for contiguous arrays inside compiled code.
# A loop over so few bytes is not vectorised, because the arrays might overlap.
copy_bytes: Any = _copy_bytes


@kernel
def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set. Looping with this saves a branch for each kind."""
    return count_bits((bits & -bits) - 1)
