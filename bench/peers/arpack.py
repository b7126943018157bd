"""The largest eigenpairs of a CSR matrix by ARPACK in float32, which is its quicker precision, with each setting.

Usage: arpack.py FOLDER PAIRS RESIDUAL SETTING..., where FOLDER holds offsets.npy, columns.npy and weights.npy.
A setting is the size of the basis, or "inverse" for shift and invert by SuperLU. "30/10" also asks for a tenth of the
residual, which it can take to find both of a close pair of eigenvalues.
"""
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, identity
from scipy.sparse.linalg import LinearOperator, eigsh, splu

SHIFT = 1 + 1e-5


def solve(matrix: Any, pairs: int, tolerance: float, setting: str) -> dict[str, Any]:
    guess = np.random.default_rng(0).standard_normal(matrix.shape[0], np.float32)
    start = time.perf_counter()
    if setting == "inverse":
        shifted = (matrix - SHIFT * identity(len(guess), np.float32)).T
        factor = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        inverse = LinearOperator(matrix.shape, factor.solve, dtype=np.float32)
        values, vectors = eigsh(matrix, pairs, sigma=SHIFT, OPinv=inverse, tol=tolerance, v0=guess)
    else:
        basis, _, divisor = setting.partition("/")
        values, vectors = eigsh(matrix, pairs, which="LA", ncv=int(basis), tol=tolerance / int(divisor or 1), v0=guess)
    seconds = time.perf_counter() - start
    residuals = np.linalg.norm(matrix.astype(np.float64) @ vectors - vectors * values, axis=0)
    return {"setting": setting, "seconds": seconds, "residual": float(residuals.max()),
            "values": sorted(values.tolist(), reverse=True)}


def main() -> None:
    folder, pairs, residual = Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
    matrix = csr_matrix(tuple(np.load(folder / f"{name}.npy") for name in ("weights", "columns", "offsets")))
    print(json.dumps([solve(matrix, pairs, residual, setting) for setting in sys.argv[4:]]))


if __name__ == "__main__":
    main()
