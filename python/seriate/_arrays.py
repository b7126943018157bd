"""Between NumPy's arrays and the structures of seriate.h, without a copy wherever the layout allows."""

from __future__ import annotations

import copy
import ctypes
import math
import sys
from ctypes import c_char_p, c_int32, c_int64, c_void_p
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._library import Handle, call


class ComplexError(InputError, TypeError):
    """Complex numbers are of a wrong type, but scikit-learn expects a ValueError for them."""


def is_sparse(values: object) -> bool:
    return hasattr(values, "tocsr")


def real(values: Any, name: str) -> NDArray[Any]:
    """Returns an array of a type that the engine reads. pandas' NA, and what a masked array hides, become NaN."""
    if hasattr(values, "obsm") and hasattr(values, "obsp"):
        raise TypeError(
            f"{name} is an AnnData: pass its rows, such as adata.obsm['X_pca'], or a graph, such as "
            "adata.obsp['connectivities'] with affinity='precomputed'"
        )
    if is_sparse(values):
        raise TypeError(f"{name} is sparse: pass {name}.toarray()")
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(values, pandas.DataFrame) and _has_nullable_numbers(values):
        return np.asarray(values.to_numpy(np.float64, na_value=np.nan))  # far quicker than by way of objects
    array = np.asarray(values)
    if array.dtype.kind not in "fiubO" or array.dtype.kind == "O" and array.ndim == 0:
        given = type(values).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        error = ComplexError if array.dtype.kind == "c" else TypeError
        raise error(f"{name} must be an array of real numbers, not {given}")
    if array.dtype.kind == "O" and pandas:
        array = np.where(pandas.isna(array), np.nan, array)
    if array.dtype.kind == "O" or array.itemsize > 8:
        array = _numbers(array, name)
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        array = np.where(values.mask, np.nan, array)
    return array


def _numbers(array: NDArray[Any], name: str) -> NDArray[np.float64]:
    try:
        return array.astype(np.float64)
    except ValueError as error:
        advice = "keep only its columns of numbers"
        if array.shape[1:] == (3,) and all(isinstance(item, str) for item in array[0, :2]):
            advice = "if it lists pairs such as a,b,distance, give it to order_matrix as a sparse matrix"
        raise InputError(f"{name} holds text ({error}): {advice}") from None


def _has_nullable_numbers(frame: Any) -> bool:
    types = list(frame.dtypes)
    return all(each.kind in "fiub" for each in types) and not all(isinstance(each, np.dtype) for each in types)


def real_rows(x: Any, name: str) -> Any:
    """Returns an array of two or more axes, or a sparse matrix in CSR layout."""
    rows = x if is_sparse(x) else real(x, name)
    if rows.ndim < 2:
        raise InputError(
            f"{name} must have a row for each observation, and its shape is {rows.shape}. "
            f"Reshape your data: use {name}[:, None] if it is one column, or {name}[None] if it is one row"
        )
    return rows.tocsr() if is_sparse(rows) else rows


def column_names(x: object) -> list[str]:
    """Returns the names of a data frame's columns, if all are text."""
    names = list(getattr(x, "columns", []))
    return names if all(isinstance(name, str) for name in names) else []


class Rows(ctypes.Structure):
    """A seriate_rows, which keeps its array alive."""

    _fields_ = [
        ("data", c_void_p),
        ("type", c_char_p),
        ("rows", c_int64),
        ("cols", c_int64),
        ("stride", c_int64),
        ("column_major", c_int32),
    ]

    def __init__(self, x: object, name: str = "x") -> None:
        array = real_rows(x, name)
        self.row_shape = array.shape[1:]
        if is_sparse(array):
            self._entries = Matrix(array, name)
            super().__init__(ctypes.addressof(self._entries), b"csr", *array.shape)
            return
        array = array.reshape(len(array), math.prod(self.row_shape))
        stride, column_major = _stride(array), False
        if stride is None:
            stride, column_major = _stride(array.T), True
        if stride is None:
            array, stride, column_major = np.ascontiguousarray(array), 0, False
        self._array = array
        super().__init__(array.ctypes.data, array.dtype.str.encode(), *array.shape, stride, column_major)

    def mask(self, weights: object) -> NDArray[np.float32]:
        """Returns a weight for each column."""
        mask = real(weights, "mask")
        flat = 1 in (mask.ndim, len(self.row_shape))
        if mask.shape != self.row_shape and not (flat and mask.size == self.cols):
            raise InputError(f"mask has the shape {mask.shape}, but a row of x has {self.row_shape}")
        return np.require(mask, np.float32, ("C", "A"))


def variance_rows(variances: object) -> Rows | None:
    """Returns a row for each variance, vector of variances or covariance matrix."""
    if variances is None:
        return None
    values = real(variances, "variances")
    if values.ndim == 0:
        raise InputError("variances must have an entry for each row, and is a single number")
    return Rows(values[:, None] if values.ndim == 1 else values, "variances")


def pointer(rows: ctypes.Structure | None) -> object:
    return None if rows is None else ctypes.byref(rows)


def _stride(array: NDArray[Any]) -> int | None:
    """Returns the bytes from one row to the next, if they follow each other and none has gaps within it."""
    if array.flags.c_contiguous:
        return 0
    packed = array.shape[1] == 1 or array.strides[1] == array.itemsize
    return array.strides[0] if packed and array.strides[0] >= array.shape[1] * array.itemsize else None


class Matrix(ctypes.Structure):
    """A seriate_matrix, which keeps its arrays alive."""

    _fields_ = [("size", c_int64), ("values", c_void_p), ("offsets", c_void_p), ("columns", c_void_p)]

    def __init__(self, matrix: Any, name: str) -> None:
        """Takes an array, or a sparse matrix in CSR layout."""
        parts: list[tuple[Any, Any]] = [(matrix, np.float64)]
        if is_sparse(matrix):
            # A shallow copy, since the check may replace its arrays. It keeps the engine's reads within them.
            matrix = copy.copy(matrix)
            matrix.check_format()
            parts = [(real(matrix.data, name), np.float64), (matrix.indptr, np.int64), (matrix.indices, np.int32)]
        self._arrays = [np.require(part, dtype, ("C", "A")) for part, dtype in parts]
        super().__init__(matrix.shape[0], *(array.ctypes.data for array in self._arrays))

    @staticmethod
    def between_items(matrix: Any) -> Matrix:
        """Returns a square matrix, with each cell stored once."""
        matrix = matrix.tocsr() if is_sparse(matrix) else real(matrix, "matrix")
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(
                f"the matrix must be square, and its shape is {matrix.shape}: give rows of coordinates to order, "
                "and expand condensed distances with scipy.spatial.distance.squareform"
            )
        if is_sparse(matrix):
            matrix = copy.copy(matrix)  # the check may replace its arrays
            matrix.check_format()
            if not matrix.has_canonical_format:
                matrix = matrix.copy()  # the sum works in place
                matrix.sum_duplicates()
        return Matrix(matrix, "matrix")


class _Result(ctypes.Structure):
    """A seriate_result."""

    _fields_ = [("rows", c_int64), ("t", c_void_p), ("order", c_void_p), ("t_sd", c_void_p), ("outlier", c_void_p)]


class _Loan:
    """The base of an array that lies in a job's memory. The job is freed with the last of them."""

    def __init__(self, job: Handle, address: int, dtype: str, shape: tuple[int, ...]) -> None:
        self._job = job
        self.__array_interface__ = {"version": 3, "data": (address, False), "shape": shape, "typestr": dtype}


def borrow(job: Handle, address: int, dtype: str, *shape: int) -> NDArray[Any]:
    """Returns an array that lies in a job's memory."""
    return np.asarray(_Loan(job, address, np.dtype(dtype).str, shape))


def result_arrays(job: Handle) -> dict[str, Any]:
    """Returns the arrays of a Result by their names."""
    result = _Result()
    call("results", job.number, ctypes.byref(result))

    def ask(function: str, dtype: str, *arguments: int) -> NDArray[Any] | None:
        address = c_void_p()
        call(function, job.number, *arguments, ctypes.byref(address))
        return borrow(job, address.value, dtype, result.rows) if address.value else None

    motions: list[NDArray[Any]] = []
    while (motion := ask("motion", "f8", len(motions))) is not None:
        motions.append(motion)
    arrays = {"t": "f8", "order": "i8", "t_sd": "f8", "outlier": "?"}
    return {
        **{name: borrow(job, getattr(result, name), dtype, result.rows) for name, dtype in arrays.items()},
        "motions": np.column_stack(motions) if motions else None,
        "part": ask("parts", "i8"),
    }
