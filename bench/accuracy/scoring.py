"""The errors and the simple peers that shapes.py and steadiness.py score by."""
import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.manifold import Isomap, SpectralEmbedding
from sklearn.metrics import adjusted_rand_score

Array = NDArray[Any]
# The real sets whose truth is a loop, besides the turntable photographs.
LOOPS = ("alanine", "cell-cycle", "circadian", "gait", "head-direction", "plasmodium", "ribosome", "rotor", "weather")
# The peers' cost grows as the square of the rows or faster, so they get a random part and are scored on that.
EMBEDDING_ROWS, ISOMAP_ROWS = 2000, 800


def reference(shared: Path, name: str) -> ModuleType:
    """Imports from shared/reference, ahead of any script here of the same name. `error` needs this done first."""
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(shared / "reference"))
    return importlib.import_module(name)


def is_loop(name: str) -> bool:
    return name in LOOPS or name.startswith("coil-")


def error(truth: Optional[Array], t: Array, loop: bool) -> float:
    if truth is None:
        return float("nan")
    known = ~np.isnan(truth)
    return float(importlib.import_module("cases").rank_error(truth[known], t[known], loop))


def rand_index(label: Array, part: Array) -> float:
    """The adjusted Rand index on the rows whose label is not negative."""
    return float(adjusted_rand_score(label[label >= 0], part[label >= 0]))


def components(x: Array) -> Array:
    return np.asarray(PCA(min(50, *x.shape), random_state=0).fit_transform(x))


def best_peer(x: Array, truth: Optional[Array], loop: bool) -> float:
    if truth is None:
        return float("nan")
    shuffled = np.random.default_rng(0).permutation(len(x))
    z, true = components(x)[shuffled], truth[shuffled]
    k = min(30, max(5, len(z) // 10))
    maps = (z, SpectralEmbedding(2, n_neighbors=k, random_state=0).fit_transform(z[:EMBEDDING_ROWS]),
            Isomap(n_neighbors=min(k, 10)).fit_transform(z[:ISOMAP_ROWS]))
    return min(error(true[:len(m)], np.arctan2(m[:, 1], m[:, 0]) if loop else m[:, 0], loop) for m in maps)


def k_means_peer(x: Array, label: Array) -> float:
    groups = len(np.unique(label[label >= 0]))
    return rand_index(label, KMeans(groups, n_init=10, random_state=0).fit_predict(components(x)))
