"""A numba pipeline for functions that are only ever linked into others.

numba turns each function into machine code together with all that it calls, so a callee is optimised again at every
level above it. Here that work is left to the one function that Python calls. This reaches into numba's private
classes, which is why pyproject.toml bounds its version.
"""

import copy
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unfinished(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Whole(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Callees that nothing else can see lose the arguments that they do not use, which are most of them."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
                # The loader would bind code that is compiled later to this altered copy, if it kept its name.
                function.name += ".internal"
        passes, builder = self._codegen._module_pass_manager(opt=2)  # Once, where numba would run them twice.
        passes.run(self._final_module, builder)


class Entry(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Whole(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class LinkOnly(Compiler):
    def compile_extra(self, function: Any) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda name, environment: None  # There is no machine code to write it into.
        self.state.library = _Unfinished(codegen, function.__qualname__)
        return super().compile_extra(function)
