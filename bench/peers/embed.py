"""The embedding that seriate embed gives, by cKDTree and a sparse solver or by scikit-learn.

Usage: embed.py INPUT FOLDER COMPONENTS NEIGHBORS SOLVER, where SOLVER is one of scikit-learn's, or an expert's:
"expert" for ARPACK, "inverse" for shift and invert by SuperLU, or "multigrid" for LOBPCG with PyAMG.
"""
import json
import os
import sys
import time
from typing import Any

import numpy as np
from arpack import inverse_of
from ordering import THREADS, Array
from scipy.sparse import csr_matrix, identity
from scipy.sparse.linalg import LinearOperator, eigsh, lobpcg
from scipy.spatial import cKDTree
from sklearn.manifold import SpectralEmbedding

TOLERANCE, SHIFT = 1e-5, 1e-6


def by_products(graph: Any, first: Array, guess: Array) -> Any:
    operator = LinearOperator(graph.shape, lambda v: graph @ v - first * (first @ v), dtype=np.float32)
    return eigsh(operator, guess.shape[1], which="LA", ncv=30, tol=TOLERANCE, v0=guess[:, 0])[1][:, ::-1]


def by_inverse(graph: Any, first: Array, guess: Array) -> Any:
    inverse = inverse_of(graph - (1 + SHIFT) * identity(len(first), np.float32))
    values, vectors = eigsh(graph, guess.shape[1] + 1, sigma=1 + SHIFT, OPinv=inverse, tol=TOLERANCE, v0=guess[:, 0])
    return vectors[:, np.argsort(-values)[1:]]


def by_multigrid(graph: Any, first: Array, guess: Array) -> Any:
    from pyamg import smoothed_aggregation_solver

    laplacian, null = ((1 + SHIFT) * identity(len(first)) - graph).tocsr(), first[:, None].astype(np.float64)
    cycle = smoothed_aggregation_solver(laplacian, null, improve_candidates=None).aspreconditioner()
    return lobpcg(laplacian, guess.astype(np.float64), M=cycle, Y=null, tol=TOLERANCE / 10, largest=False,
                  maxiter=200)[1]


EXPERTS = {"expert": by_products, "inverse": by_inverse, "multigrid": by_multigrid}


def expert(points: Array, components: int, neighbors: int, solver: str) -> Array:
    # Numbering rows as a tree does keeps both the search and the sparse products in cache.
    order = cKDTree(points, leafsize=256, balanced_tree=False, compact_nodes=False).indices
    points, rows = points[order], len(points)
    index = cKDTree(points, leafsize=32, balanced_tree=False).query(points, neighbors + 1, workers=THREADS)[1][:, 1:]
    halves = np.full(index.size, 0.5, np.float32)
    graph = csr_matrix((halves, index.astype(np.int32).ravel(), np.arange(rows + 1) * neighbors), (rows, rows))
    graph = graph + graph.T
    root = np.sqrt(graph @ np.ones(rows, np.float32))
    graph.data /= root[graph.indices] * np.repeat(root, np.diff(graph.indptr))

    # The first eigenvector is known, so the solver need not find it.
    guess = np.random.default_rng(0).standard_normal((rows, components), np.float32)
    embedding = np.empty(guess.shape)
    embedding[order] = EXPERTS[solver](graph, root / np.linalg.norm(root), guess) / root[:, None]
    return embedding


def main() -> None:
    source, folder, solver = sys.argv[1], sys.argv[2], sys.argv[5]
    components, neighbors = int(sys.argv[3]), int(sys.argv[4])
    start = time.perf_counter()
    points = np.load(source)
    if solver in EXPERTS:
        embedding = expert(points, components, neighbors, solver)
    else:  # it counts each row among its own neighbours
        embedding = SpectralEmbedding(components, n_neighbors=neighbors + 1, eigen_solver=solver, n_jobs=THREADS,
                                      random_state=0).fit_transform(points)
    np.save(os.path.join(folder, "embedding.npy"), np.ascontiguousarray(embedding, np.float64))
    print(json.dumps({"seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
