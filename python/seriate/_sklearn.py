"""scikit-learn's conventions for a transformer, without depending on it.

Its checks look for certain phrases in messages, so those are kept word for word.
"""

from __future__ import annotations

import functools
import importlib
import inspect
import math
import sys
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._arrays import ComplexError, column_names, is_sparse, real_rows
from ._errors import InputError, NotFiniteError

_Self = TypeVar("_Self", bound="Transformer")
_OUTPUTS = ("default", "pandas", "polars")


class NotFittedError(ValueError, AttributeError):
    """An estimator was used before fit. Where scikit-learn is loaded, what is raised is also its NotFittedError."""

    __module__ = "seriate"

    def __reduce__(self) -> tuple[Any, ...]:
        return _not_fitted, self.args


@functools.cache
def _joined(theirs: type) -> type[NotFittedError]:
    return type("NotFittedError", (NotFittedError, theirs), {"__module__": "seriate"})


def _not_fitted(*args: object) -> NotFittedError:
    exceptions = sys.modules.get("sklearn.exceptions")
    error: type[NotFittedError] = _joined(exceptions.NotFittedError) if exceptions else NotFittedError
    return error(*args)


class Transformer:
    """The base of an estimator whose constructor only stores its keywords, and which names its output's columns."""

    n_features_in_: int

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self: _Self, **params: Any) -> _Self:
        known = self.get_params()
        if unknown := sorted(params.keys() - known.keys()):
            raise ValueError(f"Invalid parameter {unknown[0]!r} for {type(self).__name__}: choose from {list(known)}")
        for name, value in params.items():
            setattr(self, name, value)
        return self

    def set_output(self: _Self, *, transform: Literal["default", "pandas", "polars"] | None = None) -> _Self:
        """Chooses between an array and a data frame as the output. Until then, sklearn.set_config does."""
        if transform is not None:
            if transform not in _OUTPUTS:
                raise ValueError(f"transform must be one of {_OUTPUTS}, not {transform!r}")
            self._sklearn_output_config = {"transform": transform}  # the name under which clone copies it
        return self

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        self._require_fit()
        if input_features is not None:
            if list(input_features) != list(getattr(self, "feature_names_in_", input_features)):
                raise InputError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise InputError(f"input_features should have length equal to {self.n_features_in_}, as X had in fit")
        return np.array(self._output_names(), dtype=object)

    def _output_names(self) -> list[str]:
        raise NotImplementedError

    def _output(self, values: NDArray[Any], X: object) -> Any:
        """Returns the values that belong to the rows of X, in the form that was asked for."""
        settings = sys.modules["sklearn"].get_config() if "sklearn" in sys.modules else {}
        form = getattr(self, "_sklearn_output_config", {}).get("transform", settings.get("transform_output", "default"))
        if form == "default":
            return values
        library = importlib.import_module(form)
        if form == "polars":
            return library.DataFrame(values, schema=self._output_names(), orient="row")
        index = X.index if isinstance(X, library.DataFrame) else None
        return library.DataFrame(values, columns=self._output_names(), index=index)

    def _rows_to_fit(self, X: object) -> Any:
        """Returns X as an array or a sparse matrix."""
        rows = _rows(X)
        if rows.shape[0] == 1:
            raise InputError("X has only 1 sample, which is too few to fit")
        return rows

    def _record_columns(self, X: object, count: int) -> None:
        """Marks the estimator as fitted."""
        self.n_features_in_ = count
        vars(self).pop("feature_names_in_", None)
        if names := column_names(X):
            self.feature_names_in_ = np.array(names, dtype=object)

    def _rows_to_transform(self, X: object) -> Any:
        """Returns X as an array or a sparse matrix, if its columns are those of the fit."""
        self._require_fit()
        _compare_names(column_names(X), list(getattr(self, "feature_names_in_", [])))
        rows = _rows(X)
        count, wanted, name = math.prod(rows.shape[1:]), self.n_features_in_, type(self).__name__
        if count != wanted:
            raise InputError(f"X has {count} features, but {name} is expecting {wanted} features as input")
        return rows

    def _require_fit(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise _not_fitted(f"this {type(self).__name__} is not fitted yet: call fit first")

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "n_features_in_")

    def _more_tags(self) -> dict[str, Any]:
        """The tags, for scikit-learn before version 1.6."""
        return {"X_types": ["2darray", "3darray", "sparse"], "allow_nan": getattr(self, "skip_invalid", False)}

    def __sklearn_tags__(self) -> Any:
        """Only scikit-learn calls this, from version 1.6 on, so it is loaded already."""
        utils = importlib.import_module("sklearn.utils")
        return utils.Tags(
            estimator_type=None,
            target_tags=utils.TargetTags(required=False),
            transformer_tags=utils.TransformerTags(),
            input_tags=utils.InputTags(three_d_array=True, sparse=True, allow_nan=self._more_tags()["allow_nan"]),
        )

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        given = [f"{name}={v!r}" for name, v in self.get_params().items() if repr(v) != repr(defaults[name].default)]
        return f"{type(self).__name__}({', '.join(given)})"


def _rows(X: object) -> Any:
    try:
        rows = real_rows(X, "X")
    except ComplexError as error:
        raise ComplexError(f"Complex data not supported: {error}") from None
    if 0 in rows.shape[1:]:
        raise InputError(f"X has 0 feature(s) (shape={rows.shape}) while a minimum of 1 is required.")
    return rows


def _compare_names(names: list[str], fitted: list[str]) -> None:
    if not names or not fitted or names == fitted:
        return
    differences = {
        "Feature names unseen at fit time:\n": set(names) - set(fitted),
        "Feature names seen at fit time, yet now missing:\n": set(fitted) - set(names),
    }
    details = "".join(
        heading + "".join(f"- {name}\n" for name in sorted(odd)[:5]) for heading, odd in differences.items() if odd
    )
    raise InputError(
        "The feature names should match those that were passed during fit.\n"
        + (details or "Feature names must be in the same order as they were in fit.\nPass X[model.feature_names_in_].")
    )


def require_finite(rows: Any) -> None:
    if not rows.shape[0]:
        raise InputError("X has no rows")
    values = rows.data if is_sparse(rows) else rows
    if values.size and not (np.isfinite(values.min()) and np.isfinite(values.max())):
        raise NotFiniteError("X holds NaN or infinity, which has no neighbours: remove or repair those rows")
