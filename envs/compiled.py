"""How this project calls Numba: cached on disk, and without the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from envs import compile_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def _jit(function: Function, **options: Any) -> Function:
    compile_cache.stamp(function)
    try:
        return cast(Function, njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # neither the code's folder nor the user's cache can be written
        return cast(Function, njit(nogil=True, **options)(function))


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _jit(function)


def kernel(function: Function) -> Function:
    """Compile a hot function that allocates nothing.

    Without Numba's runtime, passing a named tuple of arrays costs no reference counting,
    which would otherwise take longer than the rules themselves.
    """
    return _jit(function, _nrt=False, error_model="numpy", forceinline=True)


def arithmetic(function: Function) -> Function:
    """A kernel of floating-point loops, in which a product and a sum may be one instruction."""
    return _jit(function, _nrt=False, error_model="numpy", forceinline=True, fastmath={"contract"})


def subroutine(function: Function) -> Function:
    """A kernel that is too large, and has too many callers, to be copied into each of them."""
    return _jit(function, _nrt=False, error_model="numpy")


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
