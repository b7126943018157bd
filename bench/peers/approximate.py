"""Time approximate neighbours of every row, building included, and measure their recall on a sample.

Usage: approximate.py POINTS K RECALL SETTING..., where a setting is one of

    pynndescent/NEIGHBORS/TREES/DELTA   its graph's width, its trees, and the share of updates at which it stops
    faiss/FACTORY                       an index such as IVF1024,Flat, with the fewest probes that reach the recall
    sklearn                             its exact search, for sparse rows in an NPZ file
    file:INDEX.npy                      neighbours that are found already, without the rows themselves

FAISS answers each query alone, so its search is timed on a part of the rows, in the order of its lists, and scaled up.
"""
import json
import sys
import time
from typing import Any

import faiss
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import load_npz
from sklearn.neighbors import NearestNeighbors

Array = NDArray[Any]
Run = tuple[float, float]  # the seconds and the recall
SAMPLE, TIMED_RUNS, RUN_LENGTH = 2000, 40, 250


class Truth:
    """The exact neighbours of evenly spaced rows. The nearest is the row itself."""

    def __init__(self, points: Array, k: int) -> None:
        self.k, self.rows = k, np.linspace(0, points.shape[0] - 1, SAMPLE).astype(int)
        exact = NearestNeighbors(n_neighbors=k + 1, algorithm="brute").fit(points)
        self.index = exact.kneighbors(points[self.rows], return_distance=False)[:, 1:]

    def recall(self, found: Array) -> float:
        return float((found[:, :self.k + 1, None] == self.index[:, None]).any(1).mean())


def descent(points: Array, truth: Truth, neighbors: str, trees: str, delta: str) -> Run:
    from pynndescent import NNDescent

    def graph(rows: Array) -> Array:
        index = NNDescent(rows, n_neighbors=int(neighbors), n_trees=int(trees), delta=float(delta), random_state=0)
        return np.asarray(index.neighbor_graph[0])

    graph(points[:2000])  # compiles
    start = time.perf_counter()
    found = graph(points)
    return time.perf_counter() - start, truth.recall(found[truth.rows])


def inverted(points: Array, truth: Truth, recall: float, factory: str) -> Run:
    index = lists = faiss.index_factory(points.shape[1], factory)
    if factory.endswith("RFlat"):
        lists, index.k_factor = faiss.downcast_index(index.base_index), 4
    lists.cp.niter, lists.cp.max_points_per_centroid, lists.cp.min_points_per_centroid = 5, 40, 1
    start = time.perf_counter()
    index.train(points)
    index.add(points)
    building = time.perf_counter() - start

    while (reached := truth.recall(index.search(points[truth.rows], truth.k + 1)[1])) < recall:
        if lists.nprobe > lists.nlist // 8:
            break
        lists.nprobe += 1 + lists.nprobe // 24
    order = np.concatenate([faiss.rev_swig_ptr(lists.invlists.get_ids(i), size).copy()
                            for i in range(lists.nlist) if (size := lists.invlists.list_size(i))])
    queries = points[np.concatenate([run[:RUN_LENGTH] for run in np.array_split(order, TIMED_RUNS)])]
    start = time.perf_counter()
    index.search(queries, truth.k + 1)
    return building + (time.perf_counter() - start) * len(points) / len(queries), reached


def run(points: Array, truth: Truth, recall: float, setting: str) -> Run:
    name, *values = setting.split("/")
    if name.startswith("file:"):
        return 0, truth.recall(np.load(setting.removeprefix("file:"))[truth.rows])
    if name == "sklearn":
        start = time.perf_counter()
        found = NearestNeighbors(n_neighbors=truth.k).fit(points).kneighbors(return_distance=False)
        return time.perf_counter() - start, truth.recall(found[truth.rows])
    return inverted(points, truth, recall, *values) if name == "faiss" else descent(points, truth, *values)


def main(path: str, k: str, recall: str, *settings: str) -> None:
    points = load_npz(path) if path.endswith(".npz") else np.load(path)
    truth = Truth(points, int(k))
    runs = [(setting, *run(points, truth, float(recall), setting)) for setting in settings]
    print(json.dumps([dict(zip(("setting", "seconds", "recall"), each)) for each in runs]))


if __name__ == "__main__":
    main(*sys.argv[1:])
