"""The embedding that seriate embed gives, by cKDTree and ARPACK or by scikit-learn.

Usage: embed.py INPUT FOLDER COMPONENTS NEIGHBORS SOLVER, where SOLVER is "expert" or one of scikit-learn's.
"""
import json
import os
import sys
import time

import numpy as np
from ordering import THREADS, Array
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import LinearOperator, eigsh
from scipy.spatial import cKDTree
from sklearn.manifold import SpectralEmbedding

TOLERANCE = 1e-5


def expert(points: Array, components: int, neighbors: int) -> Array:
    # Numbering rows as a tree does keeps both the search and the sparse products in cache.
    order = cKDTree(points, leafsize=256, balanced_tree=False, compact_nodes=False).indices
    points, rows = points[order], len(points)
    index = cKDTree(points, leafsize=32, balanced_tree=False).query(points, neighbors + 1, workers=THREADS)[1][:, 1:]
    halves = np.full(index.size, 0.5, np.float32)
    graph = csr_matrix((halves, index.astype(np.int32).ravel(), np.arange(rows + 1) * neighbors), (rows, rows))
    graph = graph + graph.T
    root = np.sqrt(graph @ np.ones(rows, np.float32))
    graph.data /= root[graph.indices] * np.repeat(root, np.diff(graph.indptr))

    # The first eigenvector is known, so ARPACK need not find it.
    first = root / np.linalg.norm(root)
    operator = LinearOperator(graph.shape, lambda v: graph @ v - first * (first @ v), dtype=np.float32)
    guess = np.random.default_rng(0).standard_normal(rows, np.float32)
    vectors = eigsh(operator, components, which="LA", ncv=30, tol=TOLERANCE, v0=guess)[1]
    embedding = np.empty(vectors.shape)
    embedding[order] = vectors[:, ::-1] / root[:, None]
    return embedding


def main() -> None:
    source, folder, solver = sys.argv[1], sys.argv[2], sys.argv[5]
    components, neighbors = int(sys.argv[3]), int(sys.argv[4])
    start = time.perf_counter()
    points = np.load(source)
    if solver == "expert":
        embedding = expert(points, components, neighbors)
    else:  # it counts each row among its own neighbours
        embedding = SpectralEmbedding(components, n_neighbors=neighbors + 1, eigen_solver=solver, n_jobs=THREADS,
                                      random_state=0).fit_transform(points)
    np.save(os.path.join(folder, "embedding.npy"), np.ascontiguousarray(embedding, np.float64))
    print(json.dumps({"seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
