"""The two ways in: rows of coordinates, and a matrix between items."""

from __future__ import annotations

import ctypes
from typing import Any, Literal

from numpy.typing import ArrayLike

from ._arrays import Matrix, Rows, column_names, pointer, variance_rows
from ._files import FilePath
from ._library import Handle
from ._model import Result, run
from ._options import Laplacian, Method, Progress, RankRule, Scale, SigmaRule, Topology, encode
from ._report import Report


def order(
    x: Any,
    *,
    method: Method = "auto",
    topology: Topology = "auto",
    scale: Scale = "none",
    mask: ArrayLike | None = None,
    rank: int | RankRule | None = None,
    sigma: float | SigmaRule = "auto",
    laplacian: Laplacian = "auto",
    neighbors: int | None = None,
    cutoff: float | None = None,
    delta: float | None = None,
    no_self_loops: bool = False,
    all_rows: bool = False,
    start: int | None = None,
    end: int | None = None,
    variances: ArrayLike | None = None,
    precisions: bool = False,
    skip_invalid: bool = False,
    seed: int = 0,
    threads: int | None = None,
    memory: float | None = None,
    report: FilePath | None = None,
    color: ArrayLike | None = None,
    map: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Result:
    """Finds each row's position along the loop or open curve that the rows lie near.

    Rows that lie on no curve get positions too, so look at Result.verdict. Each keyword overrides just one choice.

    Args:
        x: One observation along the first axis; the others are flattened. It is read in place and never changed.
            It may be a data frame, where NA counts as NaN and the model keeps the columns' names, or a SciPy sparse
            matrix.
        method: "spectral" and "hybrid" are the paper's algorithms.
        topology: Whether the curve closes.
        scale: Standardises the columns or the rows first.
        mask: A weight for each value of a row, where 0 ignores it.
        rank: The number of principal components to keep, or a rule for it.
        sigma: The kernel's bandwidth in the input's units, or a rule for it.
        laplacian: How the kernel is normalised.
        neighbors: The rough number of edges a row; 0 keeps all above the cut-off.
        cutoff: The smallest kernel weight that is kept.
        delta: The share of rows at each end that "hybrid" places by graph distance.
        no_self_loops: Drops the kernel's diagonal, which the paper's algorithms keep.
        all_rows: Puts every row in the graph, not a sample.
        start: The row that gets t = 0 on a loop, or whose end comes first on an open curve.
        end: With start, asks for the likeliest route between the two rows, through crowded regions. t then runs along
            it, and rows far from it are outliers.
        variances: Each row's own uncertainty, of the shape (rows,), (rows, columns) or (rows, columns, columns).
        precisions: Says that variances holds their inverses, as RECOVAR stores them.
        skip_invalid: Gives rows that hold NaN or Inf a t of NaN, where they would be an error.
        seed: Drives every random choice.
        threads: The default is every core. The result does not depend on it.
        memory: A budget in bytes. The default is what is free.
        report: Where to write the command's report.html. A data frame's index and columns name what it shows.
        color: A label or value for each row, to colour the report's plots by.
        map: Two coordinates for each row, such as a UMAP, on which the report draws t and the curve.
        progress: Called with (stage, done, total) about 20 times a second. An exception from it cancels the run.

    Raises:
        SeriateError: The input or an option cannot be used.

    Warns:
        UserWarning: x looks like a matrix between items, or a list of pairs, which is for order_matrix.
    """
    options = _encode_keywords({**locals(), "headings": column_names(x)}, "x", "mask", "variances")
    rows, stated = Rows(x), variance_rows(variances)
    weights = None if mask is None else rows.mask(mask)
    address = None if weights is None else weights.ctypes.data
    page = Report.wanted(report, x, rows, color, map)
    arguments = pointer(rows), pointer(stated), address, options
    return run(Handle(rows, stated, weights), progress, "order_with_variances", *arguments, report=page)


def order_matrix(
    matrix: Any,
    kind: Literal["auto", "distance", "similarity"] = "auto",
    *,
    method: Method = "auto",
    topology: Topology = "auto",
    rank: int | RankRule | None = None,
    sigma: float | SigmaRule = "auto",
    laplacian: Laplacian = "auto",
    neighbors: int | None = None,
    cutoff: float | None = None,
    delta: float | None = None,
    no_self_loops: bool = False,
    all_rows: bool = False,
    start: int | None = None,
    end: int | None = None,
    skip_invalid: bool = False,
    seed: int = 0,
    threads: int | None = None,
    memory: float | None = None,
    report: FilePath | None = None,
    color: ArrayLike | None = None,
    map: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Result:
    """Orders items that are known only by their distances or similarities. The result has no model.

    Args:
        matrix: A square array, or a SciPy sparse matrix.
        kind: What its entries are; "auto" tells from them. The keywords are those of order.
    """
    options = _encode_keywords(locals(), "matrix")
    entries = Matrix.between_items(matrix)
    page = Report.wanted(report, matrix, None, color, map)
    return run(Handle(entries), progress, "order_matrix", ctypes.byref(entries), options, report=page)


def _encode_keywords(arguments: dict[str, Any], *arrays: str) -> bytes:
    others = (*arrays, "report", "color", "map", "progress")
    return encode({name: value for name, value in arguments.items() if name not in others})
