"""Orders six samples of nine tenths of each real set's rows, and prints a Markdown table of how steady the answer is.

    steadiness.py PROGRAM ../shared [--only pollen,cellmix]

A mean rank error stands beside that of the best of three simple peers that are told the topology, and a mean adjusted
Rand index (ARI) beside that of k-means told the number of groups. The peers get the same samples.
"""
import argparse
import warnings
from collections import Counter
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, Optional

import numpy as np

from scoring import Array, best_peer, error, is_loop, k_means_peer, rand_index, reference

FOLDERS = ("data", "data/harder", "data/landscapes")
# The centre of cellmix's Y belongs to no one arm.
UNSCORED_LABELS = {"cellmix": 3}
HEADINGS = ("Set", "Size", "Shapes", "Measure", "Mean", "Peer's", "Second motion's error", "Orders differ by",
            "Repeatability", "Support")


class Run(NamedTuple):
    """t has an entry for every row of the set, and part and motions one for each row that was kept."""
    summary: dict[str, Any]
    t: Array
    kept: Array
    part: Optional[Array]
    motions: Optional[Array]


def load_if_present(path: Path) -> Optional[Array]:
    return np.load(path) if path.exists() else None


def collect(summary: dict[str, Any], t: Array) -> Run:
    """The reference yields only t. Its run stays beside the input until the next draw, so the rest is read there."""
    run = Path(summary["input"]).with_name("run")
    part, motions = (np.load(run / name) if name in summary["files"] else None for name in ("part.npy", "motions.npy"))
    return Run(summary, t, np.flatnonzero(~np.isnan(t)), part, motions)


def score_cells(folder: Path, x: Array, runs: list[Run]) -> list[str]:
    truth, label = load_if_present(folder / "truth.npy"), load_if_present(folder / "label.npy")
    if truth is not None:
        loop = is_loop(folder.name)
        ours = [error(truth[run.kept], run.t[run.kept], loop) for run in runs]
        peers = [best_peer(x[run.kept], truth[run.kept], loop) for run in runs]
        return ["rank error", f"{np.mean(ours):.3f}", f"{np.mean(peers):.3f}"]
    if label is not None:
        label = np.where(label == UNSCORED_LABELS.get(folder.name, -1), -1, label)
        ours = [rand_index(label[run.kept], np.zeros(len(run.kept)) if run.part is None else run.part) for run in runs]
        peers = [k_means_peer(x[run.kept], label[run.kept]) for run in runs]
        return ["ARI", f"{np.mean(ours):.2f}", f"{np.mean(peers):.2f}"]
    return ["", "", ""]


def among(cell: str, count: int, runs: list[Run]) -> str:
    """Says so if only some of the runs gave a figure."""
    return cell if count == len(runs) else f"{cell} ({count} of {len(runs)})"


def second_motion_cell(folder: Path, runs: list[Run]) -> str:
    second = load_if_present(folder / "second.npy")
    if second is None:
        return ""
    errors = [error(second[run.kept], run.motions[:, 1], False) for run in runs if run.motions is not None]
    return among(f"{np.mean(errors):.3f}", len(errors), runs) if errors else "not found"


def range_cell(key: str, runs: list[Run]) -> str:
    values = [run.summary[key] for run in runs if run.summary.get(key) is not None]
    return among(f"{min(values):.2f} to {max(values):.2f}", len(values), runs) if values else ""


def print_cells(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_row(sampler: ModuleType, program: str, folder: Path) -> None:
    stored = np.load(folder / "x.npy")
    runs = [collect(summary, t) for summary, t in sampler.draws(program, stored)]
    x = stored.reshape(len(stored), -1).astype("f4")
    shapes = Counter(run.summary["shape"] for run in runs).most_common()
    widest = sampler.widest_difference([(run.summary, run.t) for run in runs])
    print_cells(folder.name, f"{len(x):,} × {x.shape[1]:,}", ", ".join(f"{shape} {count}" for shape, count in shapes),
                *score_cells(folder, x, runs), second_motion_cell(folder, runs), f"{widest:.3f}",
                range_cell("repeatability", runs), range_cell("support", runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program")
    parser.add_argument("shared", type=Path)
    parser.add_argument("--only", nargs="+", default=[], metavar="NAMES", help="sets, separated by commas or spaces")
    args = parser.parse_args()
    sets = {x.parent.name: x.parent for folder in FOLDERS for x in sorted(args.shared.glob(f"{folder}/*/x.npy"))}
    if not sets:
        parser.error(f"{args.shared} holds no data sets")
    names = [name for names in args.only for name in names.split(",")] or list(sets)
    if unknown := [name for name in names if name not in sets]:
        parser.error(f"no set is named {', '.join(unknown)}; choose from {', '.join(sets)}")
    warnings.simplefilter("ignore")
    sampler = reference(args.shared, "steadiness")
    print_cells(*HEADINGS)
    print("|---" * len(HEADINGS) + "|")
    for name in names:
        print_row(sampler, args.program, sets[name])


if __name__ == "__main__":
    main()
