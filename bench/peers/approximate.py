"""Time approximate neighbours of every row, building included, and measure their recall on a sample.

Usage: approximate.py POINTS.npy K RECALL SETTING..., where a setting is one of

    pynndescent/NEIGHBORS/TREES/DELTA   its graph's width, its trees, and the share of updates at which it stops
    faiss/FACTORY                       an index such as IVF1024,Flat, with the fewest probes that reach the recall

FAISS answers each query alone, so its search is timed on a part of the rows, in the order of its lists, and scaled up.
"""
import json
import sys
import time
from typing import Any

import faiss
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
SAMPLE, TIMED_RUNS, RUN_LENGTH = 2000, 40, 250


class Truth:
    """The exact neighbours of evenly spaced rows. The nearest is the row itself."""

    def __init__(self, points: Array, k: int) -> None:
        self.k, self.rows = k, np.linspace(0, len(points) - 1, SAMPLE).astype(int)
        self.index = faiss.knn(points[self.rows], points, k + 1)[1][:, 1:]

    def recall(self, found: Array) -> float:
        return float((found[:, :self.k + 1, None] == self.index[:, None]).any(1).mean())


def descent(points: Array, truth: Truth, neighbors: str, trees: str, delta: str) -> dict[str, Any]:
    from pynndescent import NNDescent

    def graph(rows: Array) -> Array:
        index = NNDescent(rows, n_neighbors=int(neighbors), n_trees=int(trees), delta=float(delta), random_state=0)
        return np.asarray(index.neighbor_graph[0])

    graph(points[:2000])  # compiles
    start, work = time.perf_counter(), time.process_time()
    found = graph(points)
    return {"seconds": time.perf_counter() - start, "work": time.process_time() - work,
            "recall": truth.recall(found[truth.rows])}


def inverted(points: Array, truth: Truth, recall: float, factory: str) -> dict[str, Any]:
    index = lists = faiss.index_factory(points.shape[1], factory)
    if factory.endswith("RFlat"):
        lists, index.k_factor = faiss.downcast_index(index.base_index), 4
    lists.cp.niter, lists.cp.max_points_per_centroid, lists.cp.min_points_per_centroid = 5, 40, 1
    start, work = time.perf_counter(), time.process_time()
    index.train(points)
    index.add(points)
    seconds, work = time.perf_counter() - start, time.process_time() - work

    while (reached := truth.recall(index.search(points[truth.rows], truth.k + 1)[1])) < recall:
        if lists.nprobe > lists.nlist // 8:
            break
        lists.nprobe += 1 + lists.nprobe // 24
    order = np.concatenate([faiss.rev_swig_ptr(lists.invlists.get_ids(i), size).copy()
                            for i in range(lists.nlist) if (size := lists.invlists.list_size(i))])
    queries = points[np.concatenate([run[:RUN_LENGTH] for run in np.array_split(order, TIMED_RUNS)])]
    start, searching, scale = time.perf_counter(), time.process_time(), len(points) / len(queries)
    index.search(queries, truth.k + 1)
    return {"seconds": seconds + scale * (time.perf_counter() - start),
            "work": work + scale * (time.process_time() - searching), "recall": reached, "probes": lists.nprobe}


def main(path: str, k: str, recall: str, *settings: str) -> None:
    points = np.load(path)
    truth, runs = Truth(points, int(k)), []
    for setting in settings:
        name, *values = setting.split("/")
        run = inverted(points, truth, float(recall), *values) if name == "faiss" else descent(points, truth, *values)
        runs.append({"setting": setting, **run})
        print(runs[-1], file=sys.stderr)
    print(json.dumps(runs))


if __name__ == "__main__":
    main(*sys.argv[1:])
