"""Scores `seriate particles` on stacks with the faults of a real refinement.

    particles.py SERIATE hsp90|ribosome|rotor|chain-NUMBER FIRST_SEED LAST_SEED CASE ...

A case is the effects and values of ../shared/reference/refinement.py, with commas between: rigid,poses,degrees=2.
Two more effects, coarse and converged, replace the poses by those of relion_refine. It prints a line a stack.
"""

import importlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

SHARED = Path(__file__).resolve().parents[2] / "shared"
sys.dont_write_bytecode = True
sys.path.insert(0, str(SHARED / "reference"))
refinement = importlib.import_module("refinement")

RELION_COMMON = (
    "--ref consensus.mrc --firstiter_cc --ctf --ctf_corrected_ref --particle_diameter 190 --flatten_solvent"
    " --zero_mask --oversampling 1 --pad 1 --pool 50 --skip_gridding --preread_images"
    " --dont_combine_weights_via_disc --dont_check_norm --random_seed 1 --tau2_fudge 2"
)
# One global search in steps of 15°, and local ones from the given poses in steps of 1.9°.
RELION = {
    "coarse": (1, "--healpix_order 1 --offset_range 2 --offset_step 2 --ini_high 25"),
    "converged": (4, "--healpix_order 4 --sigma_ang 1.5 --offset_range 1 --offset_step 1 --ini_high 16"),
}


def hinged(name: str) -> NDArray[np.float32]:
    """Returns 20 models of pseudo-atoms from a map, at Hsp90's size, of which a third turns by 60°."""
    volume, rng = np.load(SHARED / f"data/volumes/{name}.npy"), np.random.default_rng(0)
    if name == "rotor":  # its long axis comes first, and its few voxels are split
        volume = volume.transpose(1, 0, 2).repeat(2, 0).repeat(2, 1).repeat(2, 2)
    dense = np.argwhere(volume > 0.2 * volume.max())
    atoms = dense[rng.choice(len(dense), 1207, replace=False)] + rng.uniform(-0.5, 0.5, (1207, 3))
    atoms -= atoms.mean(0)
    atoms *= 40 / np.sqrt((atoms**2).sum(1).mean())
    edge = np.quantile(atoms[:, 0], 2 / 3)
    models, head, pivot = np.tile(atoms, (20, 1, 1)), atoms[:, 0] > edge, np.array([edge, 0, 0])
    for model, degrees in zip(models, np.linspace(-30, 30, 20), strict=True):
        model[head] = Rotation.from_euler("z", degrees, degrees=True).apply(atoms[head] - pivot) + pivot
    return models.astype(np.float32)


def chain(number: int) -> NDArray[np.float32]:
    """Returns 20 models of a random chain of six domains, which bends by 40° before its last two."""
    rng = np.random.default_rng(number)
    steps = rng.normal(size=(6, 3))
    centres = np.cumsum(26 * steps / np.linalg.norm(steps, axis=1, keepdims=True), 0)
    centres -= centres.mean(0)
    domain = np.arange(1207) % 6
    atoms, pivot = centres[domain] + rng.normal(0, 7, (1207, 3)), centres[3]
    axis = np.cross(centres[4:].mean(0) - pivot, centres[:3].mean(0) - pivot)
    models, arm = np.tile(atoms, (20, 1, 1)), domain > 3
    for model, angle in zip(models, np.radians(np.linspace(-20, 20, 20)), strict=True):
        model[arm] = Rotation.from_rotvec(angle * axis / np.linalg.norm(axis)).apply(atoms[arm] - pivot) + pivot
    return models.astype(np.float32)


def run(folder: Path, command: str) -> None:
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)


def rank_error(truth: NDArray[Any], t: NDArray[Any]) -> float:
    a, b = (np.argsort(np.argsort(x)) / len(x) for x in (truth, t))
    return float(min(abs(a - b).mean(), abs(1 - a - b).mean()))


def motion_scores(seriate: str, folder: Path, effects: list[str], truth: dict[str, Any]) -> dict[str, float]:
    t, sd, good = np.load(folder / "run/t.npy"), np.load(folder / "run/t_sd.npy"), truth["junk"] == 0
    part = np.load(folder / "run/part.npy") if (folder / "run/part.npy").exists() else np.zeros(len(t))
    if "c4" in effects:  # the mask may be around any copy
        copies = t.reshape(-1, 4)
        moving = (copies[np.arange(len(copies)), (k - truth["moving"]) % 4] for k in range(4))
        return {"error": min(rank_error(truth["t"], own) for own in moving)}
    if "states" in effects:
        latent = np.load(folder / "run/latent.npy")
        told = KMeans(truth["state"].max() + 1, n_init=10, random_state=0).fit_predict(latent)
        return {"ari": adjusted_rand_score(truth["state"], part), "k-means": adjusted_rand_score(truth["state"], told)}
    true, t, sd = 2 * np.pi * truth["t"][good], t[good], sd[good]
    miss = min(abs(true - t), abs(2 * np.pi - true - t), key=np.sum)
    run(folder, f"{seriate} export run -o bins --bins 10")
    energy = np.loadtxt(folder / "bins/occupancy.csv", delimiter=",", skiprows=1)[:, -1]
    scores = {"error": rank_error(true, t), "coverage": (miss < 1.645 * sd).mean()}
    scores |= {"kT-from-mean": abs(energy - energy.mean()).max(), "kT-range": np.ptp(energy)}
    return scores | ({"ari": adjusted_rand_score(truth["bound"], part)} if "subunit" in effects else {})


def score(seriate: str, case: str, seed: int, folder: Path) -> str:
    effects = [word for word in case.split(",") if "=" not in word]
    settings = (word.split("=") for word in case.split(",") if "=" in word)
    values = {name: type(refinement.DEFAULTS[name])(value) for name, value in settings}
    refinement.simulate(folder, effects, seed=seed, **values)
    star = "particles.star"
    for iterations, flags in (RELION[name] for name in effects if name in RELION):
        run(folder, f"relion_refine --i {star} --o ./relion --iter {iterations} {flags} {RELION_COMMON}")
        star = f"relion_it{iterations:03}_data.star"
    run(folder, f"{seriate} particles {star} -o run" + " --symmetry C4" * ("c4" in effects))
    summary, truth = json.loads((folder / "run/summary.json").read_text()), dict(np.load(folder / "truth.npz"))
    scores = {} if "rigid" in effects or star != "particles.star" else motion_scores(seriate, folder, effects, truth)
    if truth["junk"].any():
        flagged, junk = np.load(folder / "run/outlier.npy"), truth["junk"] > 0
        scores |= {"junk-flagged": flagged[junk].mean(), "good-flagged": flagged[~junk].mean()}
    findings = summary["particles"]
    scores |= {"degrees": findings["imaging"]["angle_error"], "variance": findings["variances"][0]}
    found = f"{summary['verdict']} {summary['shape']} {summary['topology']} parts={len(summary.get('parts', []))}"
    return f"{case} seed={seed}: {found} " + " ".join(f"{name}={value:.3f}" for name, value in scores.items())


def main(seriate: str, molecule: str, first: str, last: str, *cases: str) -> None:
    if molecule != "hsp90":
        refinement.use(chain(int(molecule[6:])) if molecule.startswith("chain-") else hinged(molecule))
    for case in cases:
        for seed in range(int(first), int(last) + 1):
            with tempfile.TemporaryDirectory() as folder:
                print(score(str(Path(seriate).resolve()), case, seed, Path(folder)), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
