"""Numba's compiler, made to optimise a loop once.

Left alone, it optimises each function, with all that it calls, and makes machine code of it; and
then does both again inside every caller. Here a function that only compiled code calls stays a
draft, and the work is done when the drafts have been linked into a loop that Python calls.
"""

import gc
from typing import Any, ClassVar

from llvmlite import binding
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

# LLVM would copy any function into its only caller, and its time grows faster than a caller's size.
_MOST_INLINED_BLOCKS = 40
# For inner functions, `with`, `raise`, unrolled tuples and Numba's own inlining. We compile none.
_UNUSED_PASSES = frozenset([
    "with_lifting", "inline_closure_likes", "rewrite_dynamic_raises", "inline_inlinables",
    "make_function_op_code_to_jit_function", "find_literally", "literal_unroll", "inline_overloads",
])  # fmt: skip


def _pass_builder(generator: Any) -> Any:
    """Loops over a few states gain nothing from being unrolled or vectorised."""
    tuning = binding.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.loop_interleaving = False
    return binding.create_pass_builder(generator._tm, tuning)


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _WithoutMachineCode:
    """What a draft shows as its code generator. Only Python's way in needs an environment."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _Draft(_Unoptimised):
    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            is_hot = "alwaysinline" in function.attributes
            if not is_hot and len(function.blocks) > _MOST_INLINED_BLOCKS:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def finalize(self) -> None:
        """A quick tidying, which shrinks it severalfold for every loop that links it."""
        tidying = binding.create_new_module_pass_manager()
        tidying.add_sroa_pass()
        tidying.add_simplify_cfg_pass()
        tidying.add_instruction_combine_pass()
        tidying.add_simplify_cfg_pass()
        tidying.run(self._final_module, _pass_builder(self._codegen))
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


def _with_callees(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """Each after all that it calls."""
    for callee in library._linking_libraries:
        if callee not in found:
            if isinstance(callee, _Draft):
                _with_callees(callee, found)
            found[callee] = None
    return found


class _Loop(_Unoptimised):
    def finalize(self) -> None:
        # Callers come first, since linking leaves out what is not called yet.
        self._linking_libraries = list(reversed(_with_callees(self, {})))
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:  # a draft: no one else needs it
                function.linkage = "internal"
        passes = _pass_builder(self._codegen)
        passes.getModulePassManager().run(self._final_module, passes)


class _Remembering:
    """The typing context. For every a + b, Numba would try all that + can mean, anew."""

    _known: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or isinstance(function, types.Dispatcher):
            return self._context.resolve_function_type(function, arguments, keywords)
        key = function, tuple(arguments)
        if self._known.get(key) is None:
            self._known[key] = self._context.resolve_function_type(function, arguments, keywords)
        return self._known[key]


class _Pipeline(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        kind = _Draft if state.flags.no_cpython_wrapper else _Loop
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.typingctx = _Remembering(state.typingctx)
        state.library.enable_object_caching()
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [p for p in pipeline.passes if p[0].name() not in _UNUSED_PASSES]
            pipeline.finalize()
        return pipelines


class Function(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Any, **options: Any) -> None:
        super().__init__(function, {}, {"nopython": True, **options}, _Pipeline)

    def compile(self, signature: Any) -> Any:
        """Numba makes many objects and little garbage, so collecting meanwhile is time lost."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if was_collecting:
                gc.enable()

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would compile the function again for each constant that it is called with."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)
