"""Find or install FFPopSim. It is GPL and needs numpy 1, so it has an interpreter of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

VENV = Path(__file__).resolve().parents[2] / ".venv-ffpopsim"
REQUIREMENTS = ("FFPopSim==3.1.2", "numpy<2", "matplotlib")


def _has_ffpopsim(interpreter):
    try:
        trial = subprocess.run([interpreter, "-c", "import FFPopSim"], capture_output=True)
    except OSError:
        return False
    return trial.returncode == 0


def python() -> str:
    """An interpreter that imports FFPopSim: $FFPOPSIM_PYTHON, or that of .venv-ffpopsim."""
    if chosen := os.environ.get("FFPOPSIM_PYTHON"):
        if not _has_ffpopsim(chosen):
            raise SystemExit(f"FFPOPSIM_PYTHON is {chosen}, which cannot import FFPopSim")
        return chosen
    interpreter = str(VENV / "bin" / "python")
    if _has_ffpopsim(interpreter):
        return interpreter

    base = sys.executable if sys.version_info[:2] == (3, 11) else shutil.which("python3.11")
    cure = "install it on Python 3.11 and set FFPOPSIM_PYTHON to that interpreter"
    if base is None:
        raise SystemExit(f"FFPopSim needs python3.11, which is not on PATH; {cure}")
    print(f"Installing FFPopSim into {VENV}", file=sys.stderr)
    for command in (
        [base, "-m", "venv", "--clear", str(VENV)],
        [interpreter, "-m", "pip", "install", "--quiet", *REQUIREMENTS],
    ):
        if subprocess.run(command, stdout=sys.stderr).returncode:
            break
    if not _has_ffpopsim(interpreter):
        raise SystemExit(f"FFPopSim could not be installed; {cure}")
    return interpreter
