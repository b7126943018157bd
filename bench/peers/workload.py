"""Write one of the reference's workloads. Arguments: the reference's folder, a name, the rows, a seed and a file.

A number after the name is the columns of latents, or the spread of a rough grid.
"""
import importlib
import sys

import numpy as np
import scipy.sparse


def main(folder: str, name: str, rows: str, seed: str, path: str) -> None:
    sys.path.append(folder)
    family = name.rstrip("0123456789")
    draw = importlib.import_module("workloads").CASES[family.replace("rough", "rough_grid")]
    made = draw(np.random.default_rng(int(seed)), int(rows), *map(int, name[len(family):].split()))
    if scipy.sparse.issparse(made):
        scipy.sparse.save_npz(path, made, compressed=False)
    else:
        np.save(path, made)
    print("null")


if __name__ == "__main__":
    main(*sys.argv[1:])
