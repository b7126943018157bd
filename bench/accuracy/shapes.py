"""Orders the harder real sets, fresh draws of the reference shapes and synth's non-curves, and prints a Markdown table.

    shapes.py PROGRAM ../shared [--draws 10] [--seed 100]

Each error stands beside the best of three simple peers that are told the topology. Each time stands beside that of
PROGRAM on a clean curve of the same size.
"""
import argparse
import json
import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple, Optional

import numpy as np

from scoring import Array, best_peer, error, is_loop, reference

NON_CURVES = ("noise", "sheet", "sphere", "clusters", "tree", "two-curves")
LEEWAY = 0.02


class Run(NamedTuple):
    t: Array
    summary: dict[str, Any]
    seconds: float


def execute(*command: str) -> None:
    subprocess.run(command, check=True, capture_output=True)


def order(program: str, folder: Path, flags: list[str], runs: int) -> Run:
    quickest = float("inf")
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as out:
            start = time.perf_counter()
            execute(program, "order", f"{folder}/x.npy", "-o", f"{out}/run", *flags)
            quickest = min(quickest, time.perf_counter() - start)
            t, summary = np.load(f"{out}/run/t.npy"), json.loads(Path(out, "run", "summary.json").read_text())
    return Run(t, summary, quickest)


def synthesised(program: str, case: str, seed: int) -> Array:
    with tempfile.TemporaryDirectory() as scratch:
        execute(program, "synth", case, "-o", f"{scratch}/data", f"--seed={seed}")
        return np.array(np.load(f"{scratch}/data/x.npy"))


def print_row(program: str, name: str, draws: list[tuple[Array, Optional[Array], bool]], flags: list[str]) -> None:
    ours, peers = [], []
    runs: list[Run] = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for x, truth, loop in draws:
            x = x.reshape(len(x), -1).astype("f4")
            np.save(folder / "x.npy", x)
            runs.append(order(program, folder, flags, 1 if runs else 3))
            ours.append(error(truth, runs[-1].t, loop))
            peers.append(best_peer(x, truth, loop))
        execute(program, "synth", "paper-loop-quiet", "-o", f"{folder}/clean", f"--rows={len(x)}",
                f"--dims={x.shape[1]}")
        clean = order(program, folder / "clean", [], 3)
    found = ", ".join(sorted({f"{run.summary['shape']} ({run.summary['verdict']})" for run in runs}))
    within = f"{sum(a <= b + LEEWAY for a, b in zip(ours, peers))} of {len(draws)}"
    scores = "| |" if np.isnan(ours[0]) else f"{np.mean(ours):.3f} | {np.mean(peers):.3f} | {within}"
    seconds = runs[0].seconds
    print(f"| {name} | {found} | {scores} | {1e3 * seconds:.0f} ms | {seconds / clean.seconds:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("shared", type=Path)
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--seed", type=int, default=100)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    shapes = reference(args.shared, "shapes")
    print("| Data | Shape (verdict) | Error | Best peer's | Within 0.02 of it | Time | ÷ a clean curve's |")
    print("|---" * 7 + "|")
    for x in sorted(args.shared.glob("data/harder/*/x.npy")):
        truth = np.load(x.with_name("truth.npy")).astype(float) if x.with_name("truth.npy").exists() else None
        print_row(args.program, x.parent.name, [(np.load(x), truth, is_loop(x.parent.name))], [])
    for name, draw in (shapes.ORDERED | {"route": shapes.route}).items():
        draws = [draw(np.random.default_rng(args.seed + k)) for k in range(args.draws)]
        flags = ["--start", "0", "--end", "1"] if name == "route" else []
        print_row(args.program, f"`{name}`", [(x, np.asarray(t, float), loop) for x, t, loop in draws], flags)
    for name in NON_CURVES:
        tables = [synthesised(args.program, name, args.seed + k) for k in range(args.draws)]
        print_row(args.program, f"`synth {name}`", [(x, None, False) for x in tables], [])


if __name__ == "__main__":
    main()
