"""Compiled kernels are kept in a place that works, and never outlive their sources.

The tests run a copy of the compiler package, with two small kernels of its own.
"""

import subprocess
import sys
from pathlib import Path

import pytest

import draftmpi.kernels
from tests.support.launching import environment

pytestmark = pytest.mark.slow

CALLER = """from kernels.compiler.decorators import kernel
from kernels.callee import answer

@kernel
def call():
    return answer()
"""
CALLEE = "from kernels.compiler.decorators import step\n\n@step\ndef answer():\n    return {}\n"
PROBE = "from kernels.caller import call; print(call(), len(call.stats.cache_hits))"
AS_A_RANK = "from kernels.compiler import node_lock; node_lock.set_in_use(True)"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "kernels"
    folder.mkdir()
    (folder / "compiler").mkdir()
    for source in Path(draftmpi.kernels.__file__).with_name("compiler").glob("*.py"):
        text = source.read_text().replace("draftmpi.kernels.compiler", "kernels.compiler")
        (folder / "compiler" / source.name).write_text(text)
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(1))
    return folder


def start(package, before="", **variables):
    places = {name: str(package.parent) for name in ("XDG_CACHE_HOME", "TMPDIR")}
    variables = environment(NUMBA_CACHE_DIR="", PYTHONDONTWRITEBYTECODE="1", **places) | variables
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", f"{before}\n{PROBE}"]
    return subprocess.Popen(command, cwd=package.parent, env=variables, **streams)


def outcome(process):
    output, errors = process.communicate(timeout=100)
    assert process.returncode == 0, errors
    return (*map(int, output.split()), *errors.splitlines())


def answer_and_hits(package, **variables):
    return outcome(start(package, **variables))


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


def test_a_file_that_is_empty_cut_or_changed_is_a_miss_and_is_replaced(package):
    assert answer_and_hits(package) == (1, 0)
    (path,) = package.glob("__pycache__/draftmpi-*/call-*")
    whole = path.read_bytes()
    for content in (b"", whole[:1000], whole[:-500] + bytes(500)):
        path.write_bytes(content)
        assert answer_and_hits(package) == (1, 0)
    assert answer_and_hits(package) == (1, 1)


def test_the_checking_mode_has_a_cache_of_its_own(package):
    assert answer_and_hits(package, DRAFTMPI_CHECK_BOUNDS="0") == (1, 0)
    assert answer_and_hits(package, DRAFTMPI_CHECK_BOUNDS="1") == (1, 0)


def test_of_several_ranks_on_a_node_one_compiles(package):
    ranks = [start(package, AS_A_RANK) for _ in range(3)]
    assert sorted(map(outcome, ranks)) == [(1, 0), (1, 1), (1, 1)]


def test_with_every_disk_full_each_rank_warns_and_goes_on(package):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    for rank in [start(package, f"{AS_A_RANK}; {full}") for _ in range(2)]:
        answer, hits, warning = outcome(rank)
        assert (answer, hits) == (1, 0)
        assert "cannot be saved (File too large)" in warning
    assert not list(package.parent.rglob("call-*"))
