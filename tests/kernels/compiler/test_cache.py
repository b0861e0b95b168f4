"""Compiled kernels are kept in a place that works, and never outlive their sources."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import draftmpi.kernels
from tests.support.launching import environment

CALLER = """from kernels.compiler.decorators import kernel
from kernels.callee import answer

@kernel
def call():
    return answer()
"""
CALLEE = "from kernels.compiler.decorators import step\n\n@step\ndef answer():\n    return {}\n"
PROBE = "from kernels.caller import call; print(call(), len(call.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "kernels"
    folder.mkdir()
    shutil.copytree(Path(draftmpi.kernels.__file__).with_name("compiler"), folder / "compiler")
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(1))
    return folder


def answer_and_hits(package, **variables):
    variables = environment(NUMBA_CACHE_DIR="", PYTHONDONTWRITEBYTECODE="1") | variables
    output = subprocess.check_output(
        [sys.executable, "-c", PROBE], cwd=package.parent, env=variables
    )
    return tuple(map(int, output.split()))


def test_editing_a_callee_in_another_file_recompiles_its_caller(package):
    assert answer_and_hits(package) == (1, 0)
    (package / "callee.py").write_text(CALLEE.format(2))
    assert answer_and_hits(package) == (2, 0)


def test_a_read_only_install_and_home_still_cache(package, tmp_path):
    # A file in the way stops root too, which permissions would not.
    blocked = package / "__pycache__"
    blocked.touch()
    variables = {"HOME": str(blocked), "XDG_CACHE_HOME": "", "TMPDIR": str(tmp_path)}
    assert answer_and_hits(package, **variables) == (1, 0)
    assert answer_and_hits(package, **variables) == (1, 1)
