"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import uuid
from pathlib import Path

FilePath = str | os.PathLike[str]


def write_whole(path: FilePath, content: bytes) -> None:
    """A file that is there is replaced only once the new one is whole."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".seriate-{uuid.uuid4().hex}")
    try:
        partial.write_bytes(content)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if partial.exists():
            partial.unlink()
