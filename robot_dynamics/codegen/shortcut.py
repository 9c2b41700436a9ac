"""Methods that go straight to a kernel: for one state, a Python frame costs as much as that."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from robot_dynamics.codegen import compiler

Method = TypeVar("Method", bound=Callable[..., Any])


def shortcut(key: Any) -> Callable[[Method], Method]:
    """Have a method replaced by one in C, at its first call with the runtime loaded.

    Given just its required arguments, the method must do nothing but return
    `kernel(*arguments, *constants)`, where `(kernel, *constants)` is `self._shortcuts[key]`, a
    dict in a slot. The replacement does that, and leaves every other call to the method as written.
    """

    def decorate(method: Method) -> Method:
        name, parameters = method.__name__, inspect.signature(method).parameters.values()
        required = sum(parameter.default is parameter.empty for parameter in parameters) - 1

        @wraps(method)
        def until_replaced(self: Any, *arguments: Any, **keywords: Any) -> Any:
            result = method(self, *arguments, **keywords)
            if runtime := compiler.loaded_runtime():
                for owner in type(self).__mro__:
                    if vars(owner).get(name) is until_replaced:
                        slot = vars(owner)["_shortcuts"]
                        setattr(owner, name, runtime.shortcut(method, slot, key, required))
            return result

        return cast(Method, until_replaced)

    return decorate
