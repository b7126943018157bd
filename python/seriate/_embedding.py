"""Spectral embeddings and diffusion maps, with the interface of scikit-learn's SpectralEmbedding."""

from __future__ import annotations

import json
from typing import Any, Callable, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Matrix, Rows, is_sparse, pointer, real
from ._errors import InputError, OptionError
from ._library import summarize
from ._options import encode, whole
from ._sklearn import Transformer

Affinity = Literal["nearest_neighbors", "precomputed", "precomputed_nearest_neighbors", "rbf"]

_KEYWORDS = {
    "components": "n_components", "neighbors": "n_neighbors", "tolerance": "eigen_tol", "threads": "n_jobs",
    "sigmas": "sigma", "affinity=true": "affinity='precomputed'",
    "matrix=distance": "affinity='precomputed_nearest_neighbors'",
}


class SpectralEmbedding(Transformer):
    """The lowest eigenvectors of a graph's Laplacian, without the trivial one, as coordinates for the rows.

    The first eight parameters are scikit-learn's, with its defaults, and give its result. Unlike there, sparse
    rows are joined to their neighbours like dense ones, and new rows can be transformed.

    Args:
        n_components: The number of coordinates.
        affinity: How X becomes a graph. "precomputed" takes X for the weights, dense or sparse, and
            "precomputed_nearest_neighbors" for distances. A function is called with X and returns the weights.
        gamma: For "rbf", whose weights are exp(-gamma * distance**2). The default is 1 over the number of columns.
        random_state: Seeds the solver's start. None is 0, so a fit always repeats.
        eigen_solver: Ignored, since the route is chosen from the graph.
        eigen_tol: Bounds the residuals. "auto" and 0 bound the vectors' errors instead.
        n_neighbors: Counts the row itself. The default, a tenth of the rows, is far too many for large data.
        n_jobs: The number of threads. None and negative numbers mean every core. The result does not depend on it.
        sigma: Weighs the edges between neighbours by a Gaussian of this width. "auto" is the median distance to the
            last neighbour. "local" gives each row the distance to its middle one, and an array gives each its entry.
        laplacian: "density" undoes uneven sampling, as a diffusion map with alpha = 1 does.
        diffusion_time: Gives the diffusion map after so many steps of the random walk.
        memory: A budget in bytes. The default is what is free.
        alpha: Divides each weight by the degrees at its ends to this power. 1 undoes uneven sampling.
        metric: For "nearest_neighbors": "euclidean", "cosine" or "correlation".
        recall: For "nearest_neighbors", the share of the true ones to find, such as 0.99. None finds all.

    Attributes:
        embedding_: The coordinates, with the shape (rows, n_components).
        eigenvalues_: The Laplacian's eigenvalue for each coordinate, ascending.
        residuals_: The norm of L v - eigenvalue * v for each, in the symmetric form of L.
        part_: Each row's connected component, numbered by size from 0.
        n_neighbors_: The number of neighbours that was used, if any.
        sigma_: The Gaussian's width, the median one, or 0 if there was none.
        gamma_: What "rbf" used.
        recall_: The recall as measured on a sample of the rows, or None if there was no search.
    """

    # What an estimator that an earlier release pickled has in place of the later parameters.
    alpha: float = 0
    metric = "euclidean"
    recall: float | None = None

    def __init__(
        self,
        n_components: int = 2,
        *,
        affinity: Affinity | Callable[[Any], Any] = "nearest_neighbors",
        gamma: float | None = None,
        random_state: Any = None,
        eigen_solver: str | None = None,
        eigen_tol: float | Literal["auto"] = "auto",
        n_neighbors: int | None = None,
        n_jobs: int | None = None,
        sigma: ArrayLike | Literal["auto", "local"] | None = None,
        laplacian: Literal["random-walk", "symmetric", "density", "averaged"] = "random-walk",
        diffusion_time: int | None = None,
        memory: float | None = None,
        alpha: float = 0,
        metric: Literal["euclidean", "cosine", "correlation"] = "euclidean",
        recall: float | None = None,
    ) -> None:
        self.n_components, self.affinity, self.gamma, self.random_state = n_components, affinity, gamma, random_state
        self.eigen_solver, self.eigen_tol, self.n_neighbors, self.n_jobs = eigen_solver, eigen_tol, n_neighbors, n_jobs
        self.sigma, self.laplacian, self.diffusion_time, self.memory = sigma, laplacian, diffusion_time, memory
        self.alpha, self.metric, self.recall = alpha, metric, recall

    def fit(self, X: Any, y: object = None) -> SpectralEmbedding:
        """Embeds the rows of X. y is ignored."""
        x = self._rows_to_fit(X)
        count, options = x.shape[0], self._options()
        if self.n_components >= count:
            raise OptionError(f"n_components={self.n_components} needs more rows than that, and X has {count}")
        neighbors = min(max(whole("n_neighbors", self.n_neighbors, max(count // 10, 1)), 2), count)
        rows, matrix = None, None
        if self.affinity == "nearest_neighbors":
            rows, options["neighbors"] = Rows(x, "X"), neighbors - 1
        elif self.affinity == "precomputed_nearest_neighbors" and self.sigma is not None:
            matrix, options["neighbors"], options["matrix"] = Matrix.between_items(x), neighbors - 1, "distance"
        else:
            matrix = Matrix.between_items(self._weights(x, None, neighbors))
        if matrix is not None and matrix.size != count:
            raise InputError(f"the affinity has {matrix.size} rows, and X has {count}")
        coordinates, part = np.empty((count, self.n_components)), np.empty(count, np.int64)
        summary = summarize("embed", (rows, matrix, coordinates, part), pointer(rows), pointer(matrix),
                            encode(options, _KEYWORDS), coordinates.ctypes.data, part.ctypes.data)
        self.embedding_, self.part_, self.sigma_ = coordinates, part, summary["sigma"]
        self.eigenvalues_, self.residuals_ = np.array(summary["eigenvalues"]), np.array(summary["residuals"])
        self.n_neighbors_ = neighbors if str(self.affinity).endswith("nearest_neighbors") else None
        self.recall_, self._summary, self._fit_affinity = summary.get("recall"), summary, self.affinity
        self._fit_X = x if self.affinity in ("nearest_neighbors", "rbf") else None
        self._record_columns(X, int(np.prod(x.shape[1:])))
        return self

    def fit_transform(self, X: Any, y: object = None) -> Any:
        """Fits, and returns embedding_."""
        return self._output(self.fit(X).embedding_, X)

    def transform(self, X: Any) -> Any:
        """Places new rows in the embedding, by their neighbours among the fitted rows, which must not have changed.

        Under a precomputed affinity, X has a column for each fitted row.
        """
        x = self._rows_to_transform(X)
        if not hasattr(self, "_summary") or self.affinity != self._fit_affinity:
            raise OptionError("this embedding was fitted by an earlier release, or with another affinity: fit again")
        if callable(self.affinity):
            raise OptionError("a function gives no weights for new rows: fit its result with affinity='precomputed'")
        if self._summary["source"] == "similarity":
            x = self._weights(x, self._fit_X, self.n_neighbors_ or 0)
        rows = Rows(self._fit_X, "X") if self.affinity == "nearest_neighbors" else None
        more, embedded = Rows(x, "X"), Rows(self.embedding_)
        placed = np.empty((x.shape[0], self._summary["components"]))
        options = {"threads": max(self.n_jobs or 0, 0), "memory": self.memory}
        summarize("embed_place", (embedded, rows, more, placed), json.dumps(self._summary).encode(), pointer(embedded),
                  pointer(rows), pointer(more), encode(options, _KEYWORDS), placed.ctypes.data)
        return self._output(placed, X)

    def _options(self) -> dict[str, object]:
        seed = self.random_state or 0
        if hasattr(seed, "bytes"):  # a NumPy generator of either kind
            seed = int.from_bytes(seed.bytes(4), "little")
        sigma: dict[str, object] = {"sigma": self.sigma}
        if self.sigma is not None and np.ndim(self.sigma):
            sigma = {"sigmas": (widths := real(self.sigma, "sigma").astype(np.float64))}
            if widths.ndim != 1 or not np.isfinite(widths).all():
                raise OptionError("sigma must hold one finite number for each row")
        return {
            "components": whole("n_components", self.n_components, None), "seed": seed, **sigma,
            "tolerance": 0 if self.eigen_tol == "auto" else self.eigen_tol, "threads": max(self.n_jobs or 0, 0),
            "laplacian": self.laplacian, "diffusion_time": self.diffusion_time, "memory": self.memory,
            "alpha": self.alpha, "metric": self.metric, "recall": self.recall,
        }

    def _weights(self, x: Any, fitted: Any, neighbors: int) -> Any:
        """Returns the weights among the rows of x, or from those to the fitted ones."""
        if callable(self.affinity):
            return self.affinity(x)
        if self.affinity == "precomputed":
            return x
        if self.affinity == "precomputed_nearest_neighbors":
            return _nearest(x, neighbors)
        if self.affinity == "rbf":
            if fitted is None:
                self.gamma_ = 1 / int(np.prod(x.shape[1:])) if self.gamma is None else self.gamma
            return _gaussian(x, fitted, self.gamma_)
        raise OptionError(
            "affinity must be 'nearest_neighbors', 'precomputed', 'precomputed_nearest_neighbors', 'rbf' or a "
            f"function, not {self.affinity!r}"
        )

    def _output_names(self) -> list[str]:
        return [f"spectralembedding{j}" for j in range(self.embedding_.shape[1])]

    def _more_tags(self) -> dict[str, Any]:
        return {**super()._more_tags(), "pairwise": str(self.affinity).startswith("precomputed")}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self._more_tags()["pairwise"]
        return tags


def _gaussian(x: Any, fitted: Any, gamma: float) -> NDArray[np.float64]:
    def dense(rows: Any) -> NDArray[np.float64]:
        return np.array(rows.toarray() if is_sparse(rows) else rows, np.float64).reshape(rows.shape[0], -1)

    others = dense(x if fitted is None else fitted)
    middle = others.mean(axis=0)
    others -= middle
    rows = others if fitted is None else dense(x) - middle
    weights: NDArray[np.float64] = rows @ others.T
    weights -= np.einsum("ij,ij->i", rows, rows)[:, None] / 2 + np.einsum("ij,ij->i", others, others) / 2
    weights *= 2 * gamma
    if fitted is not None:  # only the ratios within a row matter, and a far row's would all underflow
        weights -= weights.max(axis=1, keepdims=True)
    return np.exp(weights, out=weights)


def _nearest(distances: Any, neighbors: int) -> Any:
    """Returns a weight of 1 for each row's smallest distances, of those that are stored."""
    if not is_sparse(distances):
        dense = np.zeros(distances.shape, np.float32)
        np.put_along_axis(dense, np.argsort(distances, axis=1, kind="stable")[:, :neighbors], 1, axis=1)
        return dense
    weights = distances.astype(np.float64)
    rows = np.repeat(np.arange(weights.shape[0]), np.diff(weights.indptr))
    ranks = np.empty(len(rows), np.int64)
    ranks[np.lexsort((distances.data, rows))] = np.arange(len(rows)) - weights.indptr[rows]
    weights.data[:] = ranks < neighbors
    return weights
