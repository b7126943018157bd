"""Keywords on their way to the engine, and its messages on their way back."""

from __future__ import annotations

import json
import math
import re
from typing import Callable, Literal, Mapping

import numpy as np

Method = Literal["auto", "spectral", "hybrid"]
Topology = Literal["auto", "loop", "open"]
Scale = Literal["none", "columns", "rows"]
RankRule = Literal["auto", "none", "range"]
SigmaRule = Literal["auto", "scan", "theory"]
Laplacian = Literal["auto", "symmetric", "averaged", "random-walk", "density"]
Progress = Callable[[str, int, int], object]

_SWITCHES = ("skip-invalid", "all-rows", "no-self-loops", "precisions")
_NAMES = "auto|spectral|hybrid|loop|open|none|columns|rows|range|scan|theory|symmetric|averaged|random-walk|density"
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"
_FLAG = re.compile(rf"(?<![\w-])--([a-z][a-z-]*)(?: (?:({_NAMES}|distance|similarity)\b|({_NUMBER})))?")


def encode(options: Mapping[str, object]) -> bytes:
    """Returns keywords as the JSON that the engine takes, which checks their values."""
    plain = {}
    for name, value in options.items():
        if isinstance(value, np.generic):
            value = value.item()
        if not (value is None or isinstance(value, (str, int, float))):
            raise TypeError(f"{name} cannot be of type {type(value).__name__}")
        if isinstance(value, float) and not math.isfinite(value):
            value = str(value)  # JSON has no such number, and the engine refuses the name
        plain["matrix" if name == "kind" else name] = value
    return json.dumps(plain).encode()


def respell(message: str) -> str:
    """Turns the command's flags in a message into keywords: --method auto becomes method='auto'."""

    def keyword(found: re.Match[str]) -> str:
        flag, name, number = found.groups()
        word = "kind" if flag == "matrix" else flag.replace("-", "_")
        if flag in _SWITCHES and not message.startswith(" must", found.end()):
            return f"{word}=True{found[0][len(flag) + 2:]}"
        return f"{word}={name!r}" if name else f"{word}={number}" if number else word

    return _FLAG.sub(keyword, message)
