"""What a build offers outside Go, as lines of text. A later build keeps the promise if it has every line."""

import ctypes
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from build import Build

# Each runs with its name as the output folder. A release offers those that it could run.
JOBS = {
    "data": "synth paper-arc-quiet --rows 400 --dims 4",
    "images": "synth molecule-images --rows 60 --size 16",
    "groups": "synth clusters --rows 500 --dims 4",
    "sheet": "synth sheet --rows 1000 --dims 4",
    "stack": "synth particles-hinge --rows 800 --size 16 --noise 1",
    "curve": "order data/x.npy --strict",
    "named": "order named.csv --start 0 --scale columns --columns a,b",
    "states": "order groups/x.npy",
    "motions": "order sheet/x.npy",
    "route": "order data/x.npy --start 0 --end 1",
    "spectral": "order data/x.npy --method spectral --topology open --rank range --sigma scan --laplacian averaged",
    "hybrid": "order data/x.npy --method hybrid --rank none --sigma theory --laplacian symmetric --neighbors 0",
    "robinson": "order distances.npy --matrix distance",
    "film": "order images/x.npy --laplacian density",
    "placed": "place curve data/x.npy",
    "bins": "export named --bins 3 --equal count --overlap 0.5",
    "averages": "export film --bins 2 --average images/x.npy",
    "embedded": "embed data/x.npy --components 3",
    "diffused": "embed groups/x.npy --sigma auto --diffusion-time 2 --components 6",
    "near": "neighbors data/x.npy",
    "motion": "particles stack/particles.star",
    "more": "place motion stack/particles.star",
    "maps": "export motion --bins 2 --maps --particles stack/particles.star",
}
# These only print, or fail.
QUERIES = ["score curve data/arc.npy --oracle data/oracle.npy --data data/x.npy --json", "order absent.npy -o no",
           "order data/x.npy -o no --method other", "order groups/x.npy -o doubted --strict"]


def offers(build: Build, folder: Path) -> set[str]:
    """Runs the jobs in a folder, where their outputs stay."""
    python = build.python("python_offers.py")
    python.check_returncode()
    return {*_flags(build, folder), *_outputs(build, folder), *_header(build), *python.stdout.splitlines()}


def _flags(build: Build, folder: Path) -> Iterator[str]:
    commands = build.run("--help", folder).stdout.partition("Commands:")[2]
    for command in re.findall(r"^  (\w+)", commands, re.MULTILINE):
        text = build.run(f"{command} --help", folder).stdout.partition("\nFlags:")[2]
        for short, name, value in re.findall(r"^ {2,6}(?:(-\w), )?(--[\w-]+)(=?)", text, re.MULTILINE):
            yield f"flag: {command} {name}{value}"
            if short:
                yield f"flag: {command} {short} is {name}"


def _outputs(build: Build, folder: Path) -> Iterator[str]:
    line = np.linspace(0, 2, 60)
    np.save(folder / "distances.npy", abs(line - line[:, None]))
    (folder / "named.csv").write_text("name,a,b\n" + "".join(f"at{u},{np.cos(u)},{np.sin(u)}\n" for u in line))
    for name, job in JOBS.items():
        if build.run(f"{job} -o {name}", folder).returncode == 0:
            yield f"job: {name} is {job}"
            for file in (folder / name).iterdir():
                yield from (f"output: {name}/{file.name}{fact}" for fact in ("", *_layout(file)))
    for query in QUERIES:
        done = build.run(query, folder)
        yield f"exit code: {query} gives {done.returncode}"
        if query.endswith("--json") and done.returncode == 0:
            yield from (f"output: {query.split()[0]}{field}" for field in _fields(json.loads(done.stdout)))


def _layout(file: Path) -> Iterator[str]:
    if file.suffix == ".npy":
        array = np.load(file)
        yield f" holds {array.dtype} in {array.ndim} axes"
    elif file.suffix == ".json":
        yield from _fields(read_summary(file))
    elif file.suffix == ".csv":
        headings = file.read_text().partition("\n")[0].split(",")
        yield from (f" has {heading} as column {j}" for j, heading in enumerate(headings))


def read_summary(file: Path) -> dict[str, Any]:
    """Undoes one correction: the releases gave a repeatability that was not measured as 0, which reads as chance."""
    summary: dict[str, Any] = json.loads(file.read_text())
    if "repeatability" in summary and summary["repeatability"] is None:
        summary["repeatability"] = 0
    return summary


def _fields(value: object, path: str = " ") -> Iterator[str]:
    """Gives the type of each field, but not of the sentences and times that depend on a run's course."""
    if isinstance(value, dict):
        for key, item in value.items():
            if key in ("reasons", "warnings", "seconds"):
                yield f"{path}.{key} is a {type(item).__name__}"
            else:
                yield from _fields(item, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path} is a list"
        for item in value:
            yield from _fields(item, path + "[]")
    elif value is not None:
        yield f"{path} is a {'number' if type(value) in (int, float) else type(value).__name__}"


def _header(build: Build) -> Iterator[str]:
    text = re.sub(r"/\*.*?\*/", "", (build.source / "cmd/libseriate/seriate.h").read_text(), flags=re.DOTALL)
    yield from (f"C: {name} = {value}" for name, value in re.findall(r"(SERIATE_\w+) (?:= )?(\(?-?\d+\)?)", text))
    text = " ".join(text.split())
    yield from (f"C: {found}" for found in re.findall(r"typedef (?:struct \{.*?\})?[^;]*;", text))
    library = ctypes.CDLL(str(build.library))
    for result, name, arguments in re.findall(r"(\w+ \*?)(seriate_\w+)\((.*?)\);", text):
        if hasattr(library, name):
            types = re.sub(r"(?<=[ *])\w+(?=,|$)", "", arguments).replace(" ,", ",").strip()
            yield f"C: {result}{name}({types})"
