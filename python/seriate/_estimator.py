"""The method as a scikit-learn transformer."""

from __future__ import annotations

import inspect
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import column_names
from ._errors import InputError
from ._model import Result
from ._options import Laplacian, Method, RankRule, Scale, SigmaRule, Topology
from ._order import order
from ._sklearn import Transformer


class Seriation(Transformer):
    """A transformer from rows to one column, their position t along a curve. The keywords are those of order.

    Since t is all that a pipeline passes on, a verdict other than "curve" gives a UserWarning.

    Attributes:
        result_: The Result of the fit. Its t, order, t_sd, outlier, motions, part, parts, barriers, shape, support,
            topology, verdict, repeatability, found_by and model are also attributes here, as t_, order_ and so on.
        n_features_in_: The number of values in a row.
        feature_names_in_: The names of the columns, if fit was given a data frame that has them.
    """

    # What an estimator that an earlier release pickled has in place of the later parameters.
    end: int | None = None
    precisions = False

    def __init__(
        self,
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
        precisions: bool = False,
        skip_invalid: bool = False,
        seed: int = 0,
        threads: int | None = None,
        memory: float | None = None,
    ) -> None:
        self.method, self.topology, self.scale, self.mask = method, topology, scale, mask
        self.rank, self.sigma, self.laplacian = rank, sigma, laplacian
        self.neighbors, self.cutoff, self.delta = neighbors, cutoff, delta
        self.no_self_loops, self.all_rows, self.start, self.end = no_self_loops, all_rows, start, end
        self.precisions, self.skip_invalid = precisions, skip_invalid
        self.seed, self.threads, self.memory = seed, threads, memory

    def fit(self, X: Any, y: object = None, *, variances: ArrayLike | None = None) -> Seriation:
        """Fits a curve to the rows of X. y is ignored, and variances is that of order."""
        keywords = {name: getattr(self, name) for name in inspect.signature(Seriation).parameters}
        rows = self._rows_to_fit(X)
        result = order(X if column_names(X) else rows, variances=variances, **keywords)  # the model keeps the names
        assert result.model is not None
        self.result_, self.model_ = result, result.model
        self.t_, self.order_, self.t_sd_, self.outlier_ = result.t, result.order, result.t_sd, result.outlier
        self.shape_, self.motions_, self.part_ = result.shape, result.motions, result.part
        self.support_, self.parts_, self.barriers_ = result.support, result.parts, result.barriers
        self.topology_, self.verdict_ = result.topology, result.verdict
        self.repeatability_, self.found_by_ = result.repeatability, result.found_by
        self._record_columns(X, result.model.columns)
        _warn_of_verdict(result)
        return self

    def fit_transform(self, X: Any, y: object = None, *, variances: ArrayLike | None = None) -> Any:
        """Fits, and returns the rows' t with the shape (rows, 1)."""
        return self._output(self.fit(X, variances=variances).t_[:, None].copy(), X)

    def transform(self, X: Any, *, variances: ArrayLike | None = None) -> Any:
        """Places rows on the fitted curve, and returns their t with the shape (rows, 1)."""
        rows = self._rows_to_transform(X)
        result = self.model_.place(
            rows,
            variances=variances,
            precisions=self.precisions and variances is not None,  # a pipeline passes them only to fit
            skip_invalid=self.skip_invalid,
            threads=self.threads,
            memory=self.memory,
        )
        if result.verdict != self.verdict_:
            _warn_of_verdict(result)
        return self._output(result.t[:, None], X)

    def inverse_transform(self, X: ArrayLike) -> NDArray[np.float64]:
        """Returns the curve's point for each t in a column, in the input's coordinates."""
        self._require_fit()
        t = np.asarray(X)
        if t.ndim != 2 or t.shape[1] != 1:
            raise InputError(f"X must be one column of t, and its shape is {t.shape}")
        return self.model_.point(t[:, 0])

    def _output_names(self) -> list[str]:
        return ["t"]


def _warn_of_verdict(result: Result) -> None:
    if result.verdict != "curve":
        warnings.warn(f"seriate's verdict is {result.verdict!r}. {' '.join(result.reasons)}", stacklevel=3)
