"""Lets one compiled function call another without compiling that one twice.

Numba optimises every function together with all that it calls, and turns the result into machine
code. A function ten calls deep goes through that ten times, which was most of the wait at a first
start. Here a function that is called from compiled code is only translated. It is optimised once,
as part of the outermost function: the one that Python calls.
"""

import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable

DEEPEST = 3000  # Python's frames. Numba needs about forty for each call within a call


class _Unoptimised(JITCodeLibrary):
    """Code that is only ever linked into other code. If a later Numba renames the two private
    steps below, it takes them as usual, and compiling is slower but still right."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:  # what Numba does not force to be inlined never is
            is_ours = not function.is_declaration and not function.linkage
            if is_ours and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def link(called: Callable[..., Any], function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Where compiled code calls `called`, it gets `function`, with these options of `njit`."""

    @cache
    def translated(argument_types: tuple[Any, ...]) -> Any:
        flags: Any = compiler.Flags()
        cpu_target.options.parse_as_flags(flags, {"nopython": True, **options})
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = _Unoptimised(contexts[1].codegen(), function.__qualname__)
        sys.setrecursionlimit(max(sys.getrecursionlimit(), DEEPEST))
        return compiler.compile_extra(*contexts, function, argument_types, None, flags, {}, library)

    @type_callable(called)
    def signature_of(context: Any) -> Any:
        @wraps(function)
        def signature(*arguments: Any) -> Any:
            return translated(tuple(map(types.unliteral, arguments))).signature

        return signature

    @lower_builtin(called, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)
