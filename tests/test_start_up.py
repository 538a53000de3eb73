"""What starting epiturn loads, and what it needs of the processor."""

import platform
import shutil
import subprocess
import sys

import epiturn as et
import pytest
from helpers import unavailable
from processes import start_python

# The `example_fit` fixture, made again in another process.
RESAMPLE_THE_EXAMPLE = """
import epiturn as et
from epiturn import _core
fit = et.ConvolutionModel(knots=["2030-01-28"], t0=range(15, 22)).fit(et.example())
print(_core.simd_paths()[0], fit.resample(8).loss.sum())
"""


@pytest.mark.parametrize(
    "code",
    [
        "import epiturn; epiturn.read, epiturn.forecast, epiturn.DelayModel",
        "from epiturn.cli import build_app; build_app()(['fit', 'growth', '--help'], standalone_mode=False)",
    ],
    ids=["importing", "help"],
)
def test_importing_and_help_load_neither_matplotlib_nor_scipy(code):
    print_loaded = "import sys; print(sorted({'matplotlib', 'scipy'} & set(sys.modules)))"
    with start_python("-c", f"{code}; {print_loaded}") as process:
        printed, _ = process.communicate()
    assert printed.splitlines()[-1] == "[]"


@pytest.mark.slow
@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="emulates an x86 processor on Linux"
)
def test_the_same_build_runs_on_a_processor_without_avx(example_fit, monkeypatch):
    if not shutil.which("qemu-x86_64"):
        unavailable("qemu-x86_64 (Debian's qemu-user) is not installed")
    # NumPy would obey this, and use instructions that the emulated processor lacks.
    monkeypatch.delenv("OPENBLAS_CORETYPE", raising=False)
    emulated = subprocess.run(
        ["qemu-x86_64", "-cpu", "Nehalem", sys.executable, "-c", RESAMPLE_THE_EXAMPLE],
        capture_output=True,
        text=True,
        check=True,
    )
    simd_path, loss = emulated.stdout.split()
    assert simd_path == "sse2"
    assert float(loss) == pytest.approx(example_fit.resample(8).loss.sum(), rel=1e-6)


def test_dir_lists_the_public_names_and_the_version():
    assert set(dir(et)) == {*et.__all__, "__version__"}
