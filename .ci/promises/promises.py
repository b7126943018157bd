"""Checks that what each release offered still works, and that what it stored still opens.

    promises.py           checks the checkout against the records in releases
    promises.py COMMIT    records a release, which is all that needs git's history
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import stored
from build import Build
from offers import offers

ROOT = Path(__file__).resolve().parents[2]
RELEASES = Path(__file__).resolve().with_name("releases")


def record(commit: str, apidiff: Path, scratch: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"git has no commit {commit} here: recording a release takes a clone with its history")
    source, outputs, kept = (_folder(scratch / name) for name in ("source", "outputs", "kept"))
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=source, check=True)
    os.environ["GOFLAGS"] = "-trimpath"  # the record is committed
    release = Build(source, scratch)
    (RELEASES / f"{commit}.txt").write_text("".join(f"{line}\n" for line in sorted(offers(release, outputs))))
    release.write_go_api(apidiff, kept / "go.api")
    stored.keep(release, outputs, kept)
    shutil.make_archive(str(RELEASES / commit), "zip", kept)


def breaks(apidiff: Path, scratch: Path) -> Iterator[str]:
    records = sorted(RELEASES.glob("*.txt"))
    if not records:
        raise SystemExit(f"{RELEASES} has no record of a release")
    today, go_api = Build(ROOT, scratch), scratch / "go.api"
    offered = offers(today, _folder(scratch / "outputs"))
    today.write_go_api(apidiff, go_api)
    for listed in records:
        commit, lines = listed.stem, listed.read_text().splitlines()
        print(f"{commit}: the Go API, {len(lines)} other offers, and its stored runs", flush=True)
        shutil.unpack_archive(listed.with_suffix(".zip"), scratch / commit)
        changes = subprocess.run([apidiff, "-m", "-incompatible", scratch / commit / "go.api", go_api],
                                 capture_output=True, text=True)
        if changes.returncode:
            raise SystemExit(f"apidiff cannot read the record of {commit}: {changes.stderr}")
        yield from (f"{commit} offered Go: {change.lstrip('- ')}" for change in changes.stdout.splitlines())
        yield from (f"{commit} offered {line}" for line in lines if line not in offered)
        yield from (f"{commit} stored: {broken}" for broken in stored.breaks(today, scratch / commit))


def _folder(path: Path) -> Path:
    path.mkdir()
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        apidiff = scratch / "apidiff"
        subprocess.run(["go", "build", "-o", apidiff, "golang.org/x/exp/cmd/apidiff"], cwd=ROOT / ".ci/tools",
                       check=True)
        if len(sys.argv) > 1:
            record(sys.argv[1], apidiff, scratch)
        elif found := list(breaks(apidiff, scratch)):
            raise SystemExit("\n".join(["These promises are broken:", *found]))


if __name__ == "__main__":
    main()
