"""What a run gives: its result, and the model that places more rows."""

from __future__ import annotations

import dataclasses
import math
import os
import warnings
from pathlib import Path
from typing import Any, Callable, Literal, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Rows, column_names, pointer, result_arrays, variance_rows
from ._errors import SeriateError
from ._files import FilePath, write_whole
from ._library import Handle, call
from ._options import Progress, encode
from ._parts import Barrier, Part
from ._report import Report

# The keys of the summary that are attributes of a Result just as they are.
_FINDINGS = ("shape", "topology", "verdict", "found_by", "reasons", "warnings")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One entry for each input row, in input order, and how far to trust them."""

    t: NDArray[np.float64]
    """The position along the curve, in [0, 2π]. It is NaN for a skipped row."""
    order: NDArray[np.int64]
    """The rows by increasing t, skipped rows last."""
    t_sd: NDArray[np.float64]
    """The standard deviation of t."""
    outlier: NDArray[np.bool_]
    """True for a row that is off the curve, or skipped."""
    topology: Literal["loop", "open"]
    verdict: Literal["curve", "doubtful", "none"]
    """Whether one curve explains the rows. Under "none" the order means little."""
    reasons: list[str]
    """The verdict in plain words."""
    warnings: list[str]
    summary: dict[str, Any]
    """Every choice made and the time for each stage, as in the command's summary.json."""
    model: Model | None
    """Places more rows on the same curve. A matrix has none."""
    shape: Literal["curve", "motions", "states", "branches", "cloud", ""] = ""
    """How the rows lie. It is empty for rows placed on a model that does not record it."""
    motions: NDArray[np.float64] | None = None
    """If there are several motions, a column of positions for each, the strongest first. Column 0 is t."""
    part: NDArray[np.int64] | None = None
    """If there are several, each row's state, island, branch or well, by size from 0; -1 for a skipped row."""
    repeatability: float = math.nan
    """How well samples of the rows, each read alone, agree on the order: from 0 for chance to 1, or NaN if unknown."""
    found_by: str = ""
    """What found the order: "spectrum", "chain", "robinson", "component", "route" or "particles"."""
    support: float = math.nan
    """The share of those samples that give this shape, or NaN if unknown. Below 0.8 the shape is unsure."""
    parts: Sequence[Part] = ()
    """Describes each number in part. It is empty if that is None."""
    barriers: Sequence[Barrier] = ()
    """One in each direction for each pair of neighbouring wells or states."""

    def __repr__(self) -> str:
        return (
            f"<seriate.Result: shape {self.shape!r}, verdict {self.verdict!r}, topology {self.topology!r}, "
            f"{len(self.t)} rows, {self.summary['outliers']} outliers>"
        )


class Model:
    """A fitted curve, from Result.model or Model.load. It never changes, so threads can share it, and it pickles."""

    def __init__(self, handle: Handle) -> None:
        if not isinstance(handle, Handle):
            raise TypeError("a Model comes from Result.model or Model.load")
        self._handle = handle
        description = handle.describe()
        self._columns: int = description["columns"]
        self._topology: Literal["loop", "open"] = description["topology"]

    @property
    def columns(self) -> int:
        """The number of values in a row."""
        return self._columns

    @property
    def topology(self) -> Literal["loop", "open"]:
        return self._topology

    def place(
        self,
        x: Any,
        *,
        variances: ArrayLike | None = None,
        precisions: bool = False,
        skip_invalid: bool = False,
        threads: int | None = None,
        memory: float | None = None,
        report: FilePath | None = None,
        color: ArrayLike | None = None,
        map: ArrayLike | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Finds where rows lie on the curve, each by itself. The keywords are those of order.

        A data frame's columns are matched by name with those that the model was fitted to, if they had names.
        """
        rows, stated = Rows(x), variance_rows(variances)
        options = encode({
            "precisions": precisions, "skip_invalid": skip_invalid, "threads": threads, "memory": memory,
            "headings": column_names(x),
        })
        page = Report.wanted(report, x, rows, color, map)
        arguments = self._handle.number, pointer(rows), pointer(stated), options
        return run(Handle(rows, stated), progress, "place_with_variances", *arguments, report=page)

    def point(self, t: ArrayLike, *, motion: int = 0, part: int | None = None) -> NDArray[np.float64]:
        """Returns the curve at each t in the input's coordinates, with the shape t.shape + (columns,).

        Args:
            motion: The column of Result.motions that t runs along.
            part: Keeps to the rows of one state, branch or well.
        """
        for name, number in (("motion", motion), ("part", part or 0)):
            if not 0 <= number < 2**31:  # ctypes would wrap it round
                raise SeriateError(f"the model has no {name} {number}; they count from 0")
        along = (self._handle.number, motion, -1 if part is None else part)
        positions = np.asarray(t, np.float64)
        points = np.empty((*positions.shape, self.columns))
        for position, point in zip(positions.flat, points.reshape(-1, self.columns)):
            call("point_of", *along, position, point.ctypes.data, self.columns)
        return points

    def save(self, path: FilePath) -> None:
        """Writes the command's model.npz. A file that is there is replaced only once the new one is whole."""
        write_whole(path, self._handle.output("save"))

    @staticmethod
    def load(path: FilePath) -> Model:
        """Reads a model.npz, or the one in the folder of a run of the command."""
        file = Path(path, "model.npz") if os.path.isdir(path) else Path(path)
        try:
            return Model._from_bytes(file.read_bytes())
        except SeriateError as error:
            raise type(error)(f"{file}: {error}") from None

    @staticmethod
    def _from_bytes(content: bytes) -> Model:
        return Model(Handle().create("load", content, len(content)))

    def __reduce__(self) -> tuple[Callable[[bytes], Model], tuple[bytes]]:
        return Model._from_bytes, (self._handle.output("save"),)

    def __repr__(self) -> str:
        return f"<seriate.Model: topology {self.topology!r}, {self.columns} columns>"


def run(
    job: Handle, progress: Progress | None, function: str, *arguments: object, report: Report | None = None
) -> Result:
    """Starts a job and sees it to its end. Any exception meanwhile, KeyboardInterrupt included, cancels it."""
    try:
        job.create(function, *arguments)
        job.wait(progress)
        job.borrowed = ()
        if report is not None:
            report.write(job)
        return _collect(job)
    except BaseException:
        job.close()
        raise


def _collect(job: Handle) -> Result:
    description = job.describe()
    for note in description.get("notes", []):
        warnings.warn(note, stacklevel=4)
    summary = description["summary"]
    model = Handle().create("model", job.number)
    findings = {key: summary[key] for key in _FINDINGS}
    findings.update({key: _number(summary[key]) for key in ("repeatability", "support")})
    findings["parts"] = [{**part, "free_energy": _number(part["free_energy"])} for part in summary.get("parts", [])]
    findings["barriers"] = [{**each, "height": _number(each["height"])} for each in summary.get("barriers", [])]
    return Result(**result_arrays(job), **findings, summary=summary, model=Model(model) if model.number else None)


def _number(value: float | None) -> float:
    """Turns JSON's null into NaN, which can be formatted and compared."""
    return math.nan if value is None else float(value)
