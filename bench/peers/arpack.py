"""The largest eigenpairs of a CSR matrix by ARPACK in float32, which is its quicker precision, with each setting.

Usage: arpack.py FOLDER PAIRS RESIDUAL SETTING..., where FOLDER holds offsets.npy, columns.npy, weights.npy and
the first eigenvector, null.npy.
A setting is the size of the basis, or "inverse" for shift and invert by SuperLU, or "inverse64" for the same in
float64, which tiny eigenvalues need. "30/10" also asks for a tenth of the residual, which it can take to find both of a
close pair of eigenvalues.
"""
import json
import re
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, diags, identity
from scipy.sparse.linalg import LinearOperator, eigsh, splu

SHIFT, PRECISE_SHIFT = 1 + 1e-5, 1e-12


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6 if status.exists() else 0


def inverse_of(matrix: Any) -> Any:
    factor = splu(matrix.T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return LinearOperator(matrix.shape, factor.solve, dtype=matrix.dtype)


def solve(matrix: Any, null: Any, pairs: int, tolerance: float, setting: str) -> dict[str, Any]:
    guess = np.random.default_rng(0).standard_normal(matrix.shape[0], np.float32)
    before, start = peak_megabytes(), time.perf_counter()
    if setting == "inverse":
        inverse = inverse_of(matrix - SHIFT * identity(len(guess), np.float32))
        values, vectors = eigsh(matrix, pairs, sigma=SHIFT, OPinv=inverse, tol=tolerance, v0=guess)
    elif setting == "inverse64":
        # The diagonal makes up for the rounding of the weights, so that the least eigenvalue is 0.
        wide = matrix.astype(np.float64)
        laplacian = (diags(wide @ null / null) - wide).tocsr()
        inverse = inverse_of(laplacian + PRECISE_SHIFT * identity(len(guess)))
        values, vectors = eigsh(laplacian, pairs, sigma=-PRECISE_SHIFT, OPinv=inverse, tol=tolerance)
        values = 1 - values
    else:
        basis, _, divisor = setting.partition("/")
        values, vectors = eigsh(matrix, pairs, which="LA", ncv=int(basis), tol=tolerance / int(divisor or 1), v0=guess)
    seconds, megabytes = time.perf_counter() - start, peak_megabytes() - before
    residuals = np.linalg.norm(matrix.astype(np.float64) @ vectors - vectors * values, axis=0)
    return {"setting": setting, "seconds": seconds, "megabytes": megabytes, "residual": float(residuals.max()),
            "values": sorted(values.tolist(), reverse=True)}


def main() -> None:
    folder, pairs, residual = Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
    matrix = csr_matrix(tuple(np.load(folder / f"{name}.npy") for name in ("weights", "columns", "offsets")))
    null = np.load(folder / "null.npy").astype(np.float64)
    print(json.dumps([solve(matrix, null, pairs, residual, setting) for setting in sys.argv[4:]]))


if __name__ == "__main__":
    main()
