"""Time 15 neighbours and a diffusion map of the rows in a file, by scanpy and by seriate. Compiling is left out."""
import json
import os
import sys
import time
from typing import Any

import numpy as np
import scanpy as sc
from sklearn.neighbors import NearestNeighbors

import seriate

THREADS, NEIGHBORS = int(os.environ["PEER_THREADS"]), 15


def timed(x: Any, transformer: Any) -> tuple[float, float, Any]:
    """Returns the seconds for the graph and for the map, and the neighbours' distances."""
    adata, start = sc.AnnData(x), time.perf_counter()
    sc.pp.neighbors(adata, NEIGHBORS, use_rep="X", transformer=transformer)
    middle = time.perf_counter()
    if transformer is None:
        sc.tl.diffmap(adata)
    else:
        seriate.SpectralEmbedding(NEIGHBORS - 1, affinity="precomputed", alpha=1, laplacian="symmetric",
                                  n_jobs=THREADS).fit(adata.obsp["connectivities"])
    return middle - start, time.perf_counter() - middle, adata.obsp["distances"]


def main(path: str) -> None:
    x, figures = np.load(path), {}
    sc.settings.n_jobs = THREADS
    timed(x[:10_000], None)
    sample = np.arange(0, len(x), len(x) // 1000)
    truth = NearestNeighbors(n_neighbors=NEIGHBORS).fit(x).kneighbors(x[sample])[1][:, 1:]
    ours = seriate.KNeighborsTransformer(n_neighbors=NEIGHBORS, n_jobs=THREADS)
    for name, transformer in [("scanpy", None), ("recipe", ours)]:
        figures[name + "-graph-s"], figures[name + "-map-s"], graph = timed(x, transformer)
        found = [np.isin(true, graph[i].indices) for i, true in zip(sample, truth)]
        figures[name + "-recall-%"] = 100 * float(np.mean(found))
    start = time.perf_counter()
    seriate.SpectralEmbedding(NEIGHBORS - 1, n_neighbors=NEIGHBORS, recall=0.99, sigma="local", alpha=1,
                              laplacian="symmetric", n_jobs=THREADS).fit(x)
    print(json.dumps({**figures, "alone-s": time.perf_counter() - start}))


if __name__ == "__main__":
    main(*sys.argv[1:])
