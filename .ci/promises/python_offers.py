"""Prints what the seriate package on the path offers, a fact a line."""

import importlib
import inspect
from typing import Any

import numpy as np


def describe_call(name: str, function: Any) -> None:
    parameters = inspect.signature(function).parameters.values()
    print(f"Python: {name} requires {[p.name for p in parameters if p.default is p.empty]}")
    for place, p in enumerate(parameters):
        print(f"Python: {name} takes {p.name}" + ("" if p.default is p.empty else f"={p.default!r}"))
        if p.kind != p.KEYWORD_ONLY:
            print(f"Python: {name} takes {p.name} as argument {place}")


def describe_class(name: str, kind: type) -> None:
    for base in kind.__mro__[1:]:
        if base.__module__ == "builtins" or base.__name__ in seriate.__all__:
            print(f"Python: {name} derives from {base.__name__}")
    for member, value in inspect.getmembers(kind):
        if not member.startswith("_") or member == "__init__":
            print(f"Python: {name}.{member}")
            if inspect.isfunction(value):
                describe_call(f"{name}.{member}", value)


def describe_attributes(instance: object) -> None:
    for name, value in vars(instance).items():
        if not name.startswith("_") and value is not None:
            print(f"Python: {type(instance).__name__}.{name} is a {type(value).__name__}")


seriate = importlib.import_module("seriate")
angles = np.linspace(0, 3, 300)
rows = np.c_[np.cos(angles), np.sin(angles)] + np.random.default_rng(0).normal(0, 0.01, (300, 2))
describe_attributes(seriate.order(rows))
for exported in seriate.__all__:
    print(f"Python: {exported}")
    offered = getattr(seriate, exported)
    if not inspect.isclass(offered):
        describe_call(exported, offered)
        continue
    describe_class(exported, offered)
    if hasattr(offered, "fit"):
        describe_attributes(offered().fit(rows))
