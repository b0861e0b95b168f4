import io
import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import tskit
from Bio import Phylo

from draftmpi_analysis import AnalysisError, AnalysisWarning, InputError, export_samples
from draftmpi_analysis.cli import main
from tests.support import analysis_runs
from tests.support.analysis_runs import quiet_table
from tests.support.genealogy.runs import CONFIGS, folder

EXAMPLE = Path(__file__).parents[3] / "analysis" / "examples" / "overlay_and_recapitate.py"

pytestmark = pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning")


@pytest.fixture
def trees(tmp_path):
    def load(name, **choice):
        export_samples(folder(name), tmp_path / "run.trees", format="trees", **choice)
        return tskit.load(tmp_path / "run.trees")

    return load


@pytest.fixture
def text(capsys):
    def lines(name, format, **choice):
        export_samples(folder(name), format=format, **choice)
        return capsys.readouterr().out.splitlines()

    return lines


def _vcf_genotypes(lines):
    """By position along the whole genome, which is in the ID."""
    records = [line.split("\t") for line in lines if not line.startswith("#")]
    return {int("".join(filter(str.isdigit, one[2]))): "".join(one[9:]) for one in records}


def _genotypes(sequence, samples=None):
    return {
        int(variant.site.position) + 1: "".join(str("AT".index(x)) for x in variant.states())
        for variant in sequence.variants(samples=samples, isolated_as_missing=False)
        if "T" in variant.states()
    }


@pytest.mark.parametrize("name", ["sites", "tracts", "free sites", "loci", "positions"])
def test_tskit_gives_the_genotypes_of_the_vcf(name, trees, text):
    listed = CONFIGS[name]["genealogy"].get("positions")
    for time in CONFIGS[name]["samples"]["times"]:
        stored = _vcf_genotypes(text(name, "vcf", time=time))
        expected = {at: one for at, one in stored.items() if not listed or at in listed}
        assert _genotypes(trees(name, time=time)) == expected
    assert len(expected) >= 3


def test_a_recycled_locus_needs_one_mutation(trees):
    sequence = trees("loci")
    assert sequence.num_mutations == sequence.num_sites > 10


def test_serial_samples_share_one_tree_sequence(trees, text):
    shared = trees("sites")
    assert shared.nodes_time[shared.samples()].tolist() == [895] * 12 + [100] * 12 + [0] * 12
    for time in (5, 800, 900):
        expected = _vcf_genotypes(text("sites", "vcf", time=time))
        assert _genotypes(shared, shared.samples(time=900 - time)) == expected
    assert shared.individual(12).metadata == {"name": "time800_genome1"}


def test_a_region_chooses_the_mutations(trees):
    positions = trees("sites", region="gene").sites_position + 1
    assert 501 <= positions.min() < positions.max() <= 900


def test_the_provenance_names_the_run(trees):
    sequence = trees("marker", point=2, replica=1)
    record = json.loads(sequence.provenance(0).record)
    tskit.validate_provenance(record)
    assert (record["parameters"]["replica"], record["parameters"]["times"]) == (1, [3000])
    assert record["parameters"]["config"]["outcrossing"]["rate"] == 0.5
    assert (sequence.time_units, sequence.num_trees) == ("generations", 1)


@pytest.mark.parametrize(("name", "time"), [("sites", 5), ("tracts", 900), ("loci", 3000)])
def test_the_tables_are_what_tskit_measures(name, time, trees):
    sequence = trees(name, time=time)
    spectrum = sequence.allele_frequency_spectrum(mode="branch", polarised=True)
    ours = quiet_table(folder(name), "branch_spectrum", time=time)
    np.testing.assert_allclose(ours["length"], spectrum[1:-1], atol=1e-9)
    (row,) = quiet_table(folder(name), "coalescence", time=time)
    assert row["t2"] == pytest.approx(sequence.diversity(mode="branch") / 2)
    spans, heights, roots = np.transpose(
        [(tree.span, tree.time(tree.roots[0]), tree.num_roots) for tree in sequence.trees()]
    )
    assert row["tmrca"] == pytest.approx(np.average(heights, weights=spans))
    assert row["uncoalesced_share"] == pytest.approx(np.average(roots > 1, weights=spans))
    (there,) = quiet_table(folder(name), "coalescence", time=time, position=77)
    assert there["length"] == sequence.at(76).total_branch_length


def _parsed(line):
    return Phylo.read(io.StringIO(line.rpartition("]")[2]), "newick")


@pytest.mark.parametrize("name", ["loci", "positions"])
def test_newick_has_the_same_trees(name, trees, text):
    sequence, lines = trees(name), text(name, "newick", time=3000)
    ranges = [[int(x) for x in line[1:].partition("]")[0].split("-")] for line in lines]
    covered = [at for ends in ranges for at in range(ends[0], ends[-1] + 1)]
    assert covered == CONFIGS[name]["genealogy"].get("positions", list(range(1, 101)))
    for ends, line in zip(ranges, lines, strict=True):
        tree, theirs = _parsed(line), sequence.at(ends[-1] - 1)
        assert tree.total_branch_length() == theirs.total_branch_length
        assert tree.distance("genome1", "genome12") == 2 * theirs.tmrca(0, 11)
    assert text(name, "newick", time=3000, position=1) == [lines[0].partition("]")[2]]


def test_newick_has_a_line_for_each_sample_or_one_for_serial_ones(text):
    assert len(text("marker", "newick", point=1)) == 2 * 30
    (line,) = text("sites", "newick", position=5)
    assert sum("genome" in (clade.name or "") for clade in _parsed(line).find_clades()) == 36


def test_trees_that_reach_the_founders_are_warned_of_and_marked(trees, text):
    with pytest.warns(AnalysisWarning, match="uncoalesced trees: 1 of 1"):
        (line,) = text("sites", "newick", time=5, position=1)
    assert _parsed(line).root.name == "uncoalesced"
    with pytest.warns(AnalysisWarning, match="recapitate"):
        assert trees("sites", time=5).first().num_roots == len(_parsed(line).root.clades)


def test_the_example_recapitates_and_overlays(trees, tmp_path, monkeypatch):
    before = trees("sites", time=5)
    arguments = [tmp_path / "run.trees", tmp_path / "whole.trees", 80, 1e-4, 1e-4]
    monkeypatch.setattr(sys, "argv", [EXAMPLE.name, *map(str, arguments)])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    after = tskit.load(tmp_path / "whole.trees")
    assert {tree.num_roots for tree in after.trees()} == {1}
    assert _genotypes(after) == _genotypes(before)
    expected = 1e-4 * after.segregating_sites(mode="branch", span_normalise=False)
    assert abs(after.num_mutations - before.num_mutations - expected) < 5 * expected**0.5


@pytest.mark.parametrize(
    ("name", "choice", "message"),
    [
        ("marker", {"format": "trees"}, "holds one replica; choose among"),
        ("marker", {"format": "newick", "position": 3}, "neutral marker"),
        ("positions", {"format": "newick", "position": 2}, "the positions are 1, 4, 7"),
        ("loci", {"format": "newick", "position": 101}, "the positions are 1 to 100"),
        ("loci", {"format": "trees", "position": 1}, "for the format newick"),
        ("loci", {"format": "trees", "time": 150}, "no sample matches"),
        (None, {"format": "newick"}, "recorded no genealogy"),
    ],
)
def test_a_wrong_choice_is_refused_and_leaves_the_file(name, choice, message, tmp_path):
    (out := tmp_path / "earlier").write_text("kept")
    with pytest.raises(InputError, match=message):
        export_samples(folder(name) if name else analysis_runs.folder("young"), out, **choice)
    assert out.read_text() == "kept"


def test_only_tree_sequences_need_tskit_and_a_file(tmp_path, monkeypatch, capsys):
    assert main(["export", str(folder("loci")), "--format", "trees"]) != 0
    assert "--out" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tskit", None)
    assert main(["export", str(folder("loci")), "--format", "newick", "--position", "9"]) == 0
    with pytest.raises(AnalysisError, match=r"pip install '.\[trees\]'"):
        export_samples(folder("loci"), tmp_path / "run.trees", format="trees")
