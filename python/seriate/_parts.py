"""The parts of the rows, and the barriers between them, under the keys of summary.json."""

from typing import Literal, TypedDict


class Part(TypedDict):
    """The rows that share a number in Result.part."""

    kind: Literal["state", "junk", "branch", "well"]
    rows: int
    share: float
    """Its rows over all that were not skipped."""
    row: int
    """The row nearest to its most crowded place, or -1 if none is known."""
    free_energy: float
    """In kT above the lowest part's, or NaN if it is unknown."""


Barrier = TypedDict("Barrier", {"from": int, "to": int, "height": float})
"""The rise in free energy, in kT, from the bottom of one part to the lowest pass into a neighbouring one."""
