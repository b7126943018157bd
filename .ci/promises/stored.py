"""What a release stored, and the answers that a later build must give from it."""

import json
import pickle
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from build import Build
from offers import read_summary

# The runs that are kept, each with rows to place on its model and their truth, if it has those.
RUNS = {
    "curve": ("data/x.npy", "data/arc.npy"),
    "hybrid": ("data/x.npy", "data/arc.npy"),
    "states": ("groups/x.npy", None),
    "motions": ("sheet/x.npy", None),
    "named": ("named.csv", None),
    "robinson": (None, None),
    "motion": ("few/particles.star", "stack/truth.npy"),
}
EMBEDDING, EMBEDDED_ROWS = "embedded", "data/x.npy"
PICKLES = "python.pkl"
# Kernels differ in their last bits, and an image's noise enlarges that.
TOLERANCE = 0.02


def keep(release: Build, outputs: Path, to: Path) -> None:
    """Copies a release's runs from the outputs of its jobs, and adds its own answers from them."""
    release.run("synth particles-hinge --rows 20 --size 16 --noise 1 -o few", outputs)
    for name in [*RUNS, EMBEDDING, "few"]:
        if (outputs / name).exists():
            shutil.copytree(outputs / name, to / name, ignore=shutil.ignore_patterns("report.html"))
    for name in {name for files in RUNS.values() for name in files if name and (outputs / name).exists()}:
        (to / name).parent.mkdir(exist_ok=True)
        shutil.copy(outputs / name, to / name)
    release.python("python_pickles.py", to / PICKLES).check_returncode()
    if failures := list(_answer(release, to, "then")):
        raise SystemExit("\n".join(failures))
    for unread in [*to.glob("then/*/report.html"), *to.glob("then/*/*.npz")]:
        unread.unlink()


def breaks(today: Build, folder: Path) -> Iterator[str]:
    yield from _answer(today, folder, "now")
    if today.python("python_pickles.py", folder / PICKLES).returncode:
        yield "its pickled results and estimators fail, as shown above"
    for then in sorted(folder.glob("then/*/*")):
        now = folder / "now" / then.relative_to(folder / "then")
        if not now.exists() or not _agree(then, now):
            yield f"{then.relative_to(folder / 'then')} is missing, or differs from the release's"
    if (folder / EMBEDDING).exists():
        done = today.run(f"place {EMBEDDING} {EMBEDDED_ROWS} -o now/embedded", folder)
        if done.returncode or not np.allclose(np.load(folder / "now/embedded/embedding.npy"),
                                              np.load(folder / EMBEDDING / "embedding.npy"), atol=1e-6):
            yield f"the embedding's own rows are not placed where it has them. {done.stderr}"


def _answer(build: Build, folder: Path, to: str) -> Iterator[str]:
    """Places on, exports and scores each run, and gives the failures."""
    for name, (rows, truth) in RUNS.items():
        if not (folder / name).exists():
            continue
        lines = [f"export {name} --bins 3 -o {to}/{name}-bins"]
        lines += [f"place {name} {rows} -o {to}/{name}-placed"] if rows else []
        lines += [f"score {name} {truth} --json"] if truth else []
        for line in lines:
            if (done := build.run(line, folder)).returncode:
                yield f"seriate {line}: {done.stderr.strip()}"
            elif line.endswith("--json"):
                (exported := folder / to / f"{name}-bins").mkdir(parents=True, exist_ok=True)  # if the export failed
                (exported / "score.json").write_text(done.stdout)


def _agree(then: Path, now: Path) -> bool:
    if then.name == "score.json":
        scores, old = (json.loads(file.read_text(), parse_float=lambda x: round(float(x), 9)) for file in (now, then))
        return bool(old.items() <= scores.items())
    if then.name == "summary.json":
        before, after = read_summary(then), read_summary(now)
        return all(after.get(key) == before[key] for key in before.keys() & {"topology", "shape", "repeatability"})
    if then.suffix == ".pkl":
        return np.array_equal(pickle.loads(then.read_bytes()), pickle.loads(now.read_bytes()))
    if then.name == "path.txt":
        return np.allclose(np.loadtxt(then), np.loadtxt(now), atol=TOLERANCE)
    if then.suffix == ".npy" and then.name != "order.npy":  # near ties may swap
        return np.allclose(np.load(then), np.load(now), rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
    return True
