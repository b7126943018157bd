"""Keywords on their way to the engine."""

from __future__ import annotations

import json
import math
import numbers
from typing import Callable, Literal, Mapping

import numpy as np

from ._errors import OptionError

Method = Literal["auto", "spectral", "hybrid"]
Topology = Literal["auto", "loop", "open"]
Scale = Literal["none", "columns", "rows"]
RankRule = Literal["auto", "none", "range"]
SigmaRule = Literal["auto", "scan", "theory"]
Laplacian = Literal["auto", "symmetric", "averaged", "random-walk", "density"]
Progress = Callable[[str, int, int], object]

# Where a keyword, or a piece of advice, differs from the engine's key.
_KEYWORDS = {"matrix": "kind", "matrix=none": "it to order()"}


def encode(options: Mapping[str, object], keywords: Mapping[str, str] = _KEYWORDS) -> bytes:
    """Returns options as the JSON that the engine takes. It checks them, and names them by their keywords."""
    plain: dict[str, object] = {"keywords": keywords}
    for name, value in options.items():
        if isinstance(value, np.generic):
            value = value.item()
        if name == "sigmas" and isinstance(value, np.ndarray):
            plain[name] = value.tolist()
            continue
        if name == "headings":
            plain[name] = value or None
            continue
        if not (value is None or isinstance(value, (str, int, float))):
            raise TypeError(f"{name} cannot be of type {type(value).__name__}")
        if isinstance(value, float) and not math.isfinite(value):
            value = str(value)  # JSON has no such number, and the engine refuses the name
        plain["matrix" if name == "kind" else name] = value
    return json.dumps(plain).encode()


def whole(name: str, value: object, default: int | None) -> int:
    value = default if value is None else value
    if not isinstance(value, numbers.Integral) or int(value) < 1:
        raise OptionError(f"{name} must be a whole number above 0, not {value!r}")
    return int(value)
