"""The way in for the particles of a cryo-EM refinement."""

from __future__ import annotations

import ctypes
import dataclasses
import os
from ctypes import c_int64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import borrow
from ._files import FilePath, write_whole
from ._library import Handle, call
from ._model import Result, run
from ._options import Progress, Topology, encode


class _Arrays(ctypes.Structure):
    _fields_ = [("rank", c_int64), ("latent", c_void_p), ("precision", c_void_p), ("mean", c_void_p)]


class _Map(ctypes.Structure):
    _fields_ = [("side", c_int64), ("values", c_void_p)]


_VARIANCE_MAP = -1


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ParticleResult(Result):
    """A Result in which the outliers are junk, with what only particles have."""

    model: ParticleModel  # type: ignore[assignment]
    """Places more particles of the same refinement."""
    latent: NDArray[np.float32]
    """Each particle's coordinates, strongest first, in units in which their noise is about 1."""
    precision: NDArray[np.float32]
    """The inverse covariance of that noise, a matrix for each particle."""
    mean: NDArray[np.float32] | None
    """The mean map as [z, y, x], with the molecule bright. Placed particles have none."""
    variance: NDArray[np.float32] | None = None
    """Where the molecule varies, in standard deviations of its own noise. It spans the box, more coarsely."""
    components: tuple[NDArray[np.float32], ...] = ()
    """The change in the map over one standard deviation of each real coordinate of latent, on the same grid."""


@dataclasses.dataclass(frozen=True, repr=False)
class ParticleModel:
    """A fitted motion, from ParticleResult.model or ParticleModel.load. It pickles."""

    _content: bytes

    def place(
        self,
        path: FilePath,
        *,
        poses: FilePath | None = None,
        ctf: FilePath | None = None,
        passthrough: FilePath | None = None,
        datadir: FilePath | None = None,
        skip_invalid: bool = False,
        threads: int | None = None,
        memory: float | None = None,
        progress: Progress | None = None,
    ) -> ParticleResult:
        """Finds where more particles lie on the motion, each by itself. The keywords are those of particles."""
        files = {"poses": poses, "ctf": ctf, "passthrough": passthrough, "datadir": datadir}
        return _run(path, self, files, {"skip_invalid": skip_invalid, "threads": threads, "memory": memory}, progress)

    def save(self, path: FilePath) -> None:
        """Writes the command's particles.npz."""
        write_whole(path, self._content)

    @staticmethod
    def load(path: FilePath) -> ParticleModel:
        """Reads a particles.npz, or the one in the folder of a run of the command. It is checked when it is used."""
        return ParticleModel((Path(path, "particles.npz") if os.path.isdir(path) else Path(path)).read_bytes())


def particles(
    path: FilePath,
    *,
    poses: FilePath | None = None,
    ctf: FilePath | None = None,
    passthrough: FilePath | None = None,
    datadir: FilePath | None = None,
    mask: FilePath | None = None,
    symmetry: str | None = None,
    resolution: float | None = None,
    topology: Topology = "auto",
    skip_invalid: bool = False,
    seed: int = 0,
    threads: int | None = None,
    memory: float | None = None,
    progress: Progress | None = None,
) -> ParticleResult:
    """Finds the motion in the particles of a 3-D refinement, and each particle's place along it.

    Args:
        path: A RELION STAR file or a cryoSPARC dataset; or the images, with poses and ctf.
        poses: cryoDRGN's pose.pkl.
        ctf: cryoDRGN's ctf.pkl.
        passthrough: The cryoSPARC job's passthrough file, if it is not beside the dataset.
        datadir: The folder from which the paths of the stacks start.
        mask: A map of any box, from 0 to 1, which says where to look for motion.
        symmetry: The refinement's point group, such as "C4". Each particle then has a row for each copy.
        resolution: The finest detail to use, in ångströms. The default keeps what says most about a motion.
        topology: Makes it fit one curve of that kind.
        skip_invalid: Gives images that hold NaN or Inf a t of NaN, where they would be an error.
        seed: Drives every random choice.
        threads: The default is every core. The result does not depend on it.
        memory: A budget in bytes. The default is what is free.
        progress: Called with (stage, done, total) about 20 times a second. An exception from it cancels the run.

    Raises:
        SeriateError: The files or an option cannot be used.
    """
    files = {"poses": poses, "ctf": ctf, "passthrough": passthrough, "datadir": datadir, "mask": mask}
    options = {"symmetry": symmetry, "resolution": resolution, "topology": topology, "skip_invalid": skip_invalid}
    return _run(path, None, files, {**options, "seed": seed, "threads": threads, "memory": memory}, progress)


def _run(
    path: FilePath,
    model: ParticleModel | None,
    files: dict[str, FilePath | None],
    options: dict[str, Any],
    progress: Progress | None,
) -> ParticleResult:
    text = encode({**options, **{name: os.fspath(file) for name, file in files.items() if file is not None}})
    job, content = Handle(), None if model is None else model._content
    result = run(job, progress, "particles", os.fsencode(path), content, len(content or b""), text)
    arrays = _Arrays()
    call("particle_results", job.number, ctypes.byref(arrays))
    rows, rank, box = len(result.t), arrays.rank, result.summary["row_shape"][0]
    common: dict[str, Any] = {**vars(result), "model": model or ParticleModel(job.output("particle_model"))}
    return ParticleResult(
        **common,
        latent=borrow(job, arrays.latent, "f4", rows, rank),
        precision=borrow(job, arrays.precision, "f4", rows, rank, rank),
        mean=borrow(job, arrays.mean, "f4", box, box, box) if arrays.mean else None,
        variance=_map(job, _VARIANCE_MAP),
        components=tuple(values for k in range(rank) if (values := _map(job, k)) is not None),
    )


def _map(job: Handle, which: int) -> NDArray[np.float32] | None:
    found = _Map()
    call("particle_map", job.number, which, ctypes.byref(found))
    return borrow(job, found.values, "f4", found.side, found.side, found.side) if found.values else None
