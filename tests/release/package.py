"""The Python package's API, as lines."""

import dataclasses
import importlib
import inspect
import sys
import types

MODULES = ("eftrain", "eftrain.flower", "eftrain.pynq")


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"python {name}(*{parameter.name})"
            continue
        where = "by name" if parameter.kind == parameter.KEYWORD_ONLY else f"at {place}"
        yield f"python {name}({parameter.name}) {where}"
        if parameter.default is parameter.empty:
            yield f"required {name}({parameter.name})"
        else:
            yield f"python {name}({parameter.name}={parameter.default!r})"


def members(name, thing):
    yield f"python {name}"
    if inspect.isfunction(thing):
        yield from parameters(name, thing)
    if not inspect.isclass(thing):
        return
    if issubclass(thing, Exception):
        yield from (f"python {name} is a {base.__name__}" for base in thing.__mro__[1:])
        return
    # A result is read and not made, so a field may become a property.
    is_result = dataclasses.is_dataclass(thing)
    if is_result:
        yield from (f"python {name}.{field.name}" for field in dataclasses.fields(thing))
    for key, member in inspect.getmembers(thing):
        is_ours = (getattr(member, "__module__", None) or "").startswith("eftrain")
        if not key.startswith("_") or (is_ours and not is_result and key.endswith("_")):
            yield from members(f"{name}.{key}", member)


def surface():
    # Only the names of Flower's and PYNQ's classes are needed to import the modules that use them.
    for absent in ("flwr", "flwr.client", "flwr.common"):
        module = sys.modules.setdefault(absent, types.ModuleType(absent))
        module.__getattr__ = lambda name: type(name, (), {})
    for name in MODULES:
        module = importlib.import_module(name)
        own = [key for key, each in vars(module).items() if getattr(each, "__module__", "") == name]
        for key in getattr(module, "__all__", own):
            if not key.startswith("_") or key == "__version__":
                yield from members(f"{name}.{key}", getattr(module, key))
