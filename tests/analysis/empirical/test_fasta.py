import gzip
import sys
from itertools import product

import pytest

from draftmpi_analysis.empirical import empirical_spectrum
from draftmpi_analysis.errors import AnalysisError, InputError
from tests.support.sequence_data import TWENTIETHS, fasta, frequencies, write

Seq = pytest.importorskip("Bio.Seq", reason="needs the extra `sequences`").Seq

ROOT = "ATGGCTAAA"
# GCT to GCC (silent) in 3 of 4; AAA to GAA in 1 of 4; ATG to ATA in 1 of the 2 that are called.
SAMPLE = {"a": "ATAGCCAAA", "b": "ATGGCCGAA", "c": "ATNGCCAAA", "d": "AT-GCTAAA"}


def classes(path, **options):
    spectrum = empirical_spectrum(path, edges=TWENTIETHS, **options)
    return frequencies(spectrum, "synonymous"), frequencies(spectrum, "nonsynonymous")


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.lower().replace("t", "u").replace("roou", "root").encode(),
        lambda text: text.replace("GC", "G\nC ").replace("\n", "\r\n\r\n").encode("utf-16"),
        lambda text: gzip.compress(("\n; note\n" + text.replace("root", "root 1999")).encode()),
    ],
)
def test_an_ancestor_in_the_alignment(tmp_path, save):
    path = write(tmp_path, save(fasta(**SAMPLE, root=ROOT)))
    assert classes(path, ancestor="root", coding_start=1) == ([0.75], [0.25, 0.5])


def test_an_ancestral_sequence_and_folding(tmp_path):
    path, root = write(tmp_path, fasta(**SAMPLE)), write(tmp_path, fasta(x=ROOT), "root")
    assert classes(path, ancestral_sequence=root, coding_start=1) == ([0.75], [0.25, 0.5])
    assert classes(path, coding_start=1) == ([0.25], [0.25, 0.5])
    with pytest.raises(InputError, match=r"has 9 columns and .* has 8"):
        empirical_spectrum(path, ancestral_sequence=write(tmp_path, fasta(x=ROOT[1:]), "short"))


def test_the_reading_frame_skips_insertions(tmp_path):
    gapped = {name: f"{s[:4]}{'T' if name == 'a' else '-'}{s[4:]}" for name, s in SAMPLE.items()}
    root = f"{ROOT[:4]}-{ROOT[4:]}"
    expected = [0.75], [0.25, 0.5]
    path = write(tmp_path, fasta(root=root, **gapped))
    assert classes(path, ancestor="first", coding_start=1) == expected
    path, root_path = write(tmp_path, fasta(**gapped)), write(tmp_path, fasta(x=root), "root")
    assert classes(path, ancestral_sequence=root_path, coding_start=1) == expected
    assert classes(path, coding_start=1) == ([0.25], [0.25, 0.5])


def test_the_coding_region_has_ends_and_a_strand(tmp_path):
    path = write(tmp_path, fasta(root=ROOT, **SAMPLE))
    assert classes(path, ancestor="root", coding_start=4, coding_end=6) == ([0.75], [])
    reverse = {name: Seq(s).reverse_complement() for name, s in {"root": ROOT, **SAMPLE}.items()}
    path = write(tmp_path, fasta(**reverse))
    assert classes(path, ancestor="root", coding_start=9, coding_end=1) == ([0.75], [0.25, 0.5])
    assert classes(path, ancestor="root", coding_start=9, coding_end=4) == ([0.75], [0.5])


def test_every_change_of_every_codon_is_classed_as_biopython_translates_it(tmp_path):
    changes = [
        ("".join(codon), "".join((*codon[:i], base, *codon[i + 1 :])))
        for codon, i, base in product(product("ACGT", repeat=3), range(3), "ACGT")
        if base != codon[i]
    ]
    for silent in (True, False):
        pairs = [p for p in changes if (Seq(p[0]).translate() == Seq(p[1]).translate()) == silent]
        before, after = map("".join, zip(*pairs, strict=True))
        path = write(tmp_path, fasta(root=before, a=before, b=after))
        found = classes(path, ancestor="root", coding_start=1)
        assert list(map(len, found)) == ([len(pairs), 0] if silent else [0, len(pairs)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (fasta(a="ACGT", b="ACG"), "is not aligned: 'b' has 3 columns and 'a' 4"),
        (fasta(a="MEEL", b="MEEP"), "has 'E' at position 2, which is not a nucleotide"),
        (fasta(a="ACGT", b="..A."), "a gap to some programs and a match to others"),
        (fasta(a="ACGT"), "fewer than two sequences"),
        (">a\n", "sequence 'a' is empty"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        empirical_spectrum(write(tmp_path, text))


@pytest.mark.parametrize(
    ("module", "text", "package"),
    [
        ("Bio.SeqIO.FastaIO", ">a\nA\n", "biopython"),
        ("cyvcf2.cyvcf2", "BCF\x02\x02", "cyvcf2"),
    ],
)
def test_a_missing_library_says_how_to_install_it(tmp_path, monkeypatch, module, text, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(AnalysisError, match=f"pip install {package}"):
        empirical_spectrum(write(tmp_path, text))
