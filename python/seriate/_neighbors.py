"""Nearest neighbours, with the interface of scikit-learn's KNeighborsTransformer."""

from __future__ import annotations

import importlib
import math
import sys
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._arrays import Rows, pointer
from ._errors import OptionError
from ._library import summarize
from ._options import encode, whole
from ._sklearn import Transformer, require_finite

Mode = Literal["distance", "connectivity"]

_KEYWORDS = {"neighbors": "n_neighbors", "threads": "n_jobs"}


class KNeighborsTransformer(Transformer):
    """Turns rows into the sparse graph of their nearest neighbours among the rows that were fitted.

    All parameters but the last two are scikit-learn's, with its defaults. As there, a row counts as its own neighbour,
    and mode="distance" gives one more than n_neighbors. Distances have the precision of float32.

    Args:
        mode: Whether the graph holds distances, or ones.
        n_neighbors: The number of neighbours.
        algorithm: Ignored, since the way is chosen from the rows. So is leaf_size.
        metric: "euclidean", "cosine" or "correlation". "l2", and "minkowski" with p=2, are the first.
        n_jobs: The number of threads. None and negative numbers mean every core. The result does not depend on it.
        recall: The share of the true neighbours to find; 1 is exact. Few or sparse rows are always searched exactly.
        memory: A budget in bytes. The default is what is free.

    Attributes:
        recall_: What fit_transform measured on a sample of the rows.
    """

    def __init__(
        self,
        *,
        mode: Mode = "distance",
        n_neighbors: int = 5,
        algorithm: str = "auto",
        leaf_size: int = 30,
        metric: str = "minkowski",
        p: float = 2,
        metric_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
        recall: float = 0.99,
        memory: float | None = None,
    ) -> None:
        self.mode, self.n_neighbors, self.algorithm, self.leaf_size = mode, n_neighbors, algorithm, leaf_size
        self.metric, self.p, self.metric_params, self.n_jobs = metric, p, metric_params, n_jobs
        self.recall, self.memory = recall, memory

    def fit(self, X: Any, y: object = None) -> KNeighborsTransformer:
        """Keeps the rows of X, without a copy. y is ignored."""
        x = self._rows_to_fit(X)
        require_finite(x)
        self._count(self.mode)
        euclidean = self.metric == "l2" or self.metric == "minkowski" and self.p == 2
        if self.metric_params or not euclidean and self.metric not in ("euclidean", "cosine", "correlation"):
            given = f"{self.metric!r} with p={self.p} and metric_params={self.metric_params}"
            raise OptionError(f"metric must be 'euclidean', 'cosine' or 'correlation', not {given}")
        self._fit_X, self.n_samples_fit_ = x, x.shape[0]
        self.effective_metric_ = "euclidean" if euclidean else self.metric
        self.effective_metric_params_: dict[str, Any] = {}
        self._record_columns(X, math.prod(x.shape[1:]))
        return self

    def transform(self, X: Any) -> Any:
        """Returns a CSR matrix with a row for each row of X, and a column for each fitted row."""
        return self.kneighbors_graph(X, self._count(self.mode), self.mode)

    def fit_transform(self, X: Any, y: object = None) -> Any:
        """Fits, and returns the graph among the rows of X. Each row comes first in its own list."""
        self.fit(X)
        count, rows = self._count(self.mode), self.n_samples_fit_
        if count > rows:
            raise OptionError(f"n_neighbors={self.n_neighbors} needs at least {count} rows, and X has {rows}")
        distance, index, self.recall_ = self._search(None, max(count - 1, 1))
        own = np.arange(rows, dtype=index.dtype)[:, None]
        distance, index = np.hstack([np.zeros(own.shape), distance]), np.hstack([own, index])
        return self._graph(distance[:, :count], index[:, :count], self.mode)

    def kneighbors(self, X: Any = None, n_neighbors: int | None = None, return_distance: bool = True) -> Any:
        """Returns the distances and the numbers of the nearest rows. Without X, those of each row among the others."""
        self._require_fit()
        queries = None if X is None else self._rows_to_transform(X)
        distance, index, _ = self._search(queries, whole("n_neighbors", n_neighbors, self.n_neighbors))
        return (distance, index.astype(np.intp)) if return_distance else index.astype(np.intp)

    def kneighbors_graph(self, X: Any = None, n_neighbors: int | None = None, mode: Mode = "connectivity") -> Any:
        """Returns what kneighbors does, as a CSR matrix."""
        self._count(mode)
        distance, index = self.kneighbors(X, n_neighbors)
        return self._graph(distance, index, mode)

    def _count(self, mode: str) -> int:
        if mode not in ("distance", "connectivity"):
            raise OptionError(f"mode must be 'distance' or 'connectivity', not {mode!r}")
        return whole("n_neighbors", self.n_neighbors, None) + (mode == "distance")

    def _search(self, queries: Any, count: int) -> tuple[NDArray[np.float64], NDArray[np.int32], float]:
        others = self.n_samples_fit_ - (queries is None)
        if count > others:
            raise OptionError(f"{count} neighbours are more than the {others} rows that there are to choose from")
        rows, asking = Rows(self._fit_X, "X"), None if queries is None else Rows(queries, "X")
        shape = (self.n_samples_fit_ if queries is None else queries.shape[0], count)
        distance, index = np.empty(shape), np.empty(shape, np.int32)
        options = {"metric": self.effective_metric_, "recall": self.recall, "memory": self.memory,
                   "threads": max(self.n_jobs or 0, 0)}
        summary = summarize("neighbors", (rows, asking, distance, index), pointer(rows), pointer(asking), count,
                            encode(options, _KEYWORDS), index.ctypes.data, distance.ctypes.data)
        return distance, index, summary["recall"]

    def _graph(self, distance: NDArray[Any], index: NDArray[Any], mode: str) -> Any:
        sparse = importlib.import_module("scipy.sparse")
        settings = sys.modules["sklearn"].get_config() if "sklearn" in sys.modules else {}
        kind = sparse.csr_array if settings.get("sparse_interface") == "sparray" else sparse.csr_matrix
        values = distance.ravel() if mode == "distance" else np.ones(index.size)
        offsets = np.arange(len(index) + 1) * index.shape[1]
        return kind((values, index.ravel(), offsets), shape=(len(index), self.n_samples_fit_))

    def _output_names(self) -> list[str]:
        return [f"kneighborstransformer{j}" for j in range(self.n_samples_fit_)]
