"""One version of the project, built."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

MODULE = "github.com/spectral-seriation/seriate"


class Build:
    """The command and the shared library of a source tree."""

    def __init__(self, source: Path, folder: Path) -> None:
        self.source, self.command, self.library = source, folder / "seriate", folder / "libseriate.so"
        subprocess.run(["go", "build", "-o", self.command, "./cmd/seriate"], cwd=source, check=True)
        subprocess.run(["go", "build", "-buildmode=c-shared", "-o", self.library, "./cmd/libseriate"],
                       cwd=source, check=True)

    def run(self, line: str, folder: Path) -> subprocess.CompletedProcess[str]:
        return subprocess.run([self.command, *shlex.split(line)], cwd=folder, capture_output=True, text=True)

    def python(self, script: str, *arguments: Path) -> subprocess.CompletedProcess[str]:
        """Runs a script of this folder with this build's package."""
        environment = {**os.environ, "SERIATE_LIBRARY": str(self.library), "PYTHONPATH": str(self.source / "python")}
        return subprocess.run([sys.executable, "-B", Path(__file__).with_name(script), *arguments], env=environment,
                              stdout=subprocess.PIPE, text=True)

    def write_go_api(self, apidiff: Path, to: Path) -> None:
        subprocess.run([apidiff, "-m", "-w", to, MODULE], cwd=self.source, check=True)
