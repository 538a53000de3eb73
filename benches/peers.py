"""What the forecast is timed against: release 0.1.0, and statsforecast. Each is installed apart, once.

statsforecast needs an older pandas than the other benchmarks should be run with, so it gets its own environment.
"""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import venv
from pathlib import Path

from common import REPOSITORY

FOLDER = Path(os.environ.get("EPITURN_PEERS", REPOSITORY / "out" / "peers"))
RELEASE_COMMIT = "2edddbf"


def release_environment() -> dict[str, str]:
    """The environment in which this Python, with the same NumPy and pandas, imports release 0.1.0."""
    installed = FOLDER / "epiturn-0.1.0"
    if not (installed / "epiturn").exists():
        print(f"Building release 0.1.0 in {installed}", flush=True)
        archive = subprocess.run(["git", "archive", RELEASE_COMMIT], cwd=REPOSITORY, check=True, stdout=subprocess.PIPE)
        with tempfile.TemporaryDirectory() as source, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(source, filter="data")
            _install(sys.executable, "--no-deps", "--target", str(installed), source)
    return {**os.environ, "PYTHONPATH": str(installed)}


def statsforecast_python() -> str:
    environment = FOLDER / "statsforecast"
    python = environment / ("Scripts" if os.name == "nt" else "bin") / "python"
    is_complete = environment / ".complete"
    if not is_complete.exists():
        print(f"Installing statsforecast in {environment}", flush=True)
        venv.create(environment, with_pip=True)
        _install(str(python), "statsforecast>=2")
        is_complete.touch()
    return str(python)


def _install(python: str, *arguments: str) -> None:
    subprocess.run([python, "-m", "pip", "install", "--quiet", *arguments], check=True)
