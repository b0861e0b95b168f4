import gzip
import io
from pathlib import Path

import numpy as np
import pytest

from draftmpi_analysis.empirical import empirical_spectrum
from draftmpi_analysis.empirical.readers import textfile
from draftmpi_analysis.errors import InputError
from tests.support.sequence_data import TWENTIETHS, fasta, frequencies, shared_data, vcf, write

bgzf = pytest.importorskip("Bio.bgzf", reason="needs the extra `sequences`")

GENOTYPES = vcf(
    "1 1 A T PASS AA=A GT 0/1 0|0 ./.",
    "1 2 A T . AA=t||| GT 0/0/1/0 0 .",
    "1 3 A C,G . AA=A GT:DP 1/2/2:5 0/0/0/0/0/0:7 0/.",
    samples=3,
)
EXPECTED = [0.1, 0.2, 0.25, 0.8]


def read(folder, text, **options):
    return empirical_spectrum(write(folder, text), **{"edges": TWENTIETHS, **options})


def bgzipped(text):
    buffer = io.BytesIO()
    buffer.close = lambda: None
    with bgzf.BgzfWriter(fileobj=buffer) as file:
        file.write(text.encode())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        bgzipped,
        lambda text: text.replace("v4.3", "v4.4").replace("0|0", "|0|0").encode(),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\t\r\n\r\n").encode("utf-8-sig"),
        lambda text: text.replace("C,G", '"C,G"').encode("utf-16"),
        lambda text: text.split("\n", 1)[1].rstrip().encode(),
    ],
)
def test_genotypes_of_any_ploidy_however_saved(tmp_path, capfd, save):
    assert frequencies(read(tmp_path, save(GENOTYPES))) == EXPECTED
    assert capfd.readouterr().err == ""


def test_batches_join_up(tmp_path, monkeypatch):
    monkeypatch.setattr(textfile, "_BLOCK_CHARACTERS", 1)
    assert frequencies(read(tmp_path, GENOTYPES)) == EXPECTED


@pytest.mark.parametrize("n", [2, 3, 4, 7, 16, 100])
@pytest.mark.parametrize("fold", [False, True])
def test_default_bins_hold_every_site_of_a_haploid_sample(tmp_path, n, fold):
    records = (f"1 {k} A T . AA=A GT {'1 ' * k}{'0 ' * (n - k)}" for k in range(1, n))
    table = read(tmp_path, vcf(*records, samples=n), edges=None, fold=fold).table
    nu = np.array([min(k, n - k) if fold else k for k in range(1, n)]) / n
    assert list(table["count"]) == list(np.histogram(nu, [*table["nu_lo"], table["nu_hi"][-1]])[0])
    assert table["count"].sum() == n - 1
    assert table["density"] == pytest.approx((2 if fold else 1) * n / (n - 1))


def test_default_bins_hold_extreme_frequencies(tmp_path):
    text = vcf("1 1 A T . AA=A;AF=1e-123", "1 2 A T . AA=A;AF=0.999999")
    assert read(tmp_path, text, edges=None).table["count"].sum() == 2
    assert frequencies(read(tmp_path, vcf("1 1 A T . AC=4;AN=8"), edges=None)) == [0.5]


@pytest.mark.parametrize("info", ["AF=0.01", "AC=1;AN=100", "AD=99,1"])
def test_a_frequency_on_an_edge_falls_in_the_bin_above(tmp_path, info):
    spectrum = read(tmp_path, vcf(f"1 1 A T . AA=A;{info}"), edges=[0, 0.01, 1])
    assert list(spectrum.table["count"]) == [0, 1]


@pytest.mark.parametrize(
    ("source", "expected"),
    [(None, [0.25]), ("GT", [0.25]), ("AD", [0.1, 0.6]), ("AC", [0.3]), ("AF", [0.4])],
)
def test_the_source_of_frequencies_can_be_chosen(tmp_path, source, expected):
    text = vcf("1 1 A T . AA=A;AC=3;AN=10;AF=0.4 GT:AD 0/0:9,1 0/1:4,6", samples=2)
    assert frequencies(read(tmp_path, text, frequencies_from=source)) == expected


def test_one_sample_is_read_from_its_depths(tmp_path):
    text = vcf("1 1 A T . AC=1;AN=2 GT:AD 0/1:9,1", samples=1)
    assert frequencies(read(tmp_path, text)) == [0.1]


@pytest.mark.parametrize(("source", "expected"), [("GT", [0.75]), ("AD", [0.6, 0.95])])
def test_an_ancestor_sample_polarises_and_is_not_counted(tmp_path, source, expected):
    text = vcf(
        "1 1 A T . AA=A GT:AD 0/0:19,1 1/1:1,99 0/1:6,4",
        "1 2 A T . AA=A GT:AD 0/0:19,1 0/1:50,50 0/1:6,4",
        samples=3,
    )
    spectrum = read(tmp_path, text, ancestor="s1", frequencies_from=source)
    assert frequencies(spectrum) == expected
    assert spectrum.dropped == {"no base above 0.95 in the ancestor sample": 1}


def test_an_ancestral_sequence_is_matched_by_contig(tmp_path):
    text = vcf("b 2 A T . AF=0.1", "a 2 A T . AF=0.2", "a 9 A T . AF=0.3", "c 1 A T . AF=0.3")
    spectrum = read(tmp_path, text, ancestral_sequence=write(tmp_path, fasta(a="Ca", b="CT"), "g"))
    assert frequencies(spectrum) == [0.2, 0.9]
    assert spectrum.dropped == {"no base in the ancestral sequence": 2}
    with pytest.raises(InputError, match="has the name of a contig"):
        read(tmp_path, text, ancestral_sequence=write(tmp_path, fasta(chra="A", chrb="A"), "g"))


def test_a_reference_completes_the_codons(tmp_path):
    text = vcf("1 3 T C . AA=T;AF=0.1", "1 4 A G . AA=A;AF=0.2")
    with pytest.warns(UserWarning, match="--reference"):
        assert frequencies(read(tmp_path, text, coding_start=1), "synonymous") == []
    reference = write(tmp_path, fasta(x="GCTAAA"), "reference")
    spectrum = read(tmp_path, text, coding_start=1, reference=reference)
    assert frequencies(spectrum, "synonymous") == [0.1]
    assert frequencies(spectrum, "nonsynonymous") == [0.2]


@pytest.mark.parametrize(
    "records",
    [
        ["A C,G . AA=C;AC=5,2;AN=10"],
        ["A C . AA=C;AC=5;AN=10", "A G . AA=C;AC=2;AN=10"],
        ["A C . AA=C;AC=5;AN=8", "A G . AA=C;AC=2;AN=5"],
        ["A C . AA=C;AF=0.5", "A G . AA=C;AF=0.2"],
        ["A C . AA=C;AD=3,5", "A G . AA=C;AD=3,2"],
        ["ATT CTT,GTT,A . AA=CTT;AC=4,2,1;AN=10"],
    ],
)
def test_a_site_with_three_alleles_split_or_whole(tmp_path, records):
    assert frequencies(read(tmp_path, vcf(*(f"1 1 {r}" for r in records)))) == [0.2, 0.3]


DROPPED = {
    "A T q10 AA=A;AC=1;AN=4": "failed a FILTER",
    "A AT . AA=A;AC=1;AN=4": "not a single-base substitution",
    "A . . AA=A;AN=4": "no alternative allele",
    "A T . AA=A;AC=1": "no allele counts (AC and AN)",
    "A T . AA=A;AC=5;AN=4": "AC exceeds AN",
    "A T . AA=A;AC=1,1;AN=4": "AC has the wrong number of values",
    "A T . AA=A;AC=x;AN=4": "AC is not a number",
    "A T . AA=A;AC=-1;AN=4": "AC is out of range",
    "A T . AA=A;AC=0;AN=0": "missing data",
    "A T . AA=A;AC=4;AN=4": "not polymorphic",
    "A T . AA=N;AC=1;AN=4": "no single ancestral base stated",
    "A T . AA=G;AC=1;AN=4": "the ancestral base is neither REF nor ALT",
}


def test_each_dropped_record_has_its_cause(tmp_path):
    good = "1 1 A T . AA=A;AC=1;AN=4"
    bad = (f"1 {position} {record}" for position, record in enumerate(DROPPED, 2))
    spectrum = read(tmp_path, vcf(good, good, *bad, good))
    assert frequencies(spectrum) == [0.25]
    repeats = {"repeats the position of an earlier record": 2}
    assert spectrum.dropped == dict.fromkeys(DROPPED.values(), 1) | repeats


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (vcf("new x A T . . GT 0 1", samples=2), "line 3: POS 'x' is not a position"),
        (vcf("new 1 A T . . GT 0 z", samples=2), "line 3 is not a valid VCF record"),
        (vcf("1 1 A T . . GT:AD 0:1,2.5", samples=1), "line 3 is not a valid VCF record"),
        (vcf("1 1 A T . . GT:DP 0:1 0:1:1", samples=2), "line 3 is not a valid VCF record"),
        (vcf("new 1 A T . . GT 0", samples=2), "line 3 has 10 columns, and the header 11"),
        (vcf("1 1 A T . . GT 0 5", samples=2), "GT names an allele that is not listed"),
        (vcf("1 1 A T . . AD:GT 3,4 1,2", samples=2), "GT must come first"),
        (vcf("1 1 A T . DP=9"), "1 × no frequencies"),
        (GENOTYPES.replace("\t", " "), "separated by tabs"),
        ("##fileformat=VCFv4.3\n1\t1\n", "no #CHROM line"),
        (bgzipped(GENOTYPES)[:-28], "end-of-file marker is missing"),
        (gzip.compress(b"BCF\x02\x02", mtime=0), "the BCF ends inside its header"),
    ],
)
def test_a_malformed_file_is_refused_quietly(tmp_path, capfd, content, cause):
    if "BCF" in cause:
        pytest.importorskip("cyvcf2", reason="needs the extra `sequences`")
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)
    assert capfd.readouterr().err == ""


def test_a_path_that_looks_like_a_url_is_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # htslib would read this name as a data: URL.
    name = write(Path(), GENOTYPES, "data:,x.vcf")
    assert frequencies(empirical_spectrum(name, edges=TWENTIETHS)) == EXPECTED


def test_polarised_and_unpolarised_files_are_pooled_only_by_folding(tmp_path):
    paths = [write(tmp_path, GENOTYPES, "a"), write(tmp_path, vcf("1 1 A T . AF=0.7"), "b")]
    with pytest.raises(InputError, match="--fold"):
        empirical_spectrum(paths)
    pooled = empirical_spectrum(paths, fold=True, edges=TWENTIETHS)
    assert frequencies(pooled) == [0.1, 0.2, 0.2, 0.25, 0.3]
    with pytest.warns(UserWarning, match="no records"):
        pooled = empirical_spectrum([paths[0], write(tmp_path, vcf(), "c")], edges=TWENTIETHS)
    assert frequencies(pooled) == EXPECTED


# The number of alleles, or the cause of the refusal.
SPECIFICATION_FILES = {
    "complexfile_passed_000": 4,
    "passed_body_alt": 3,
    "passed_body_chrom": 5,
    "passed_body_filter": 2,
    "passed_body_id": 4,
    "passed_body_info": 52,
    "passed_body_pos": 3,
    "passed_body_qual": 8,
    "passed_body_ref": 1,
    "passed_body_samples": 6,
    "passed_ploidy_000": 2,
    "passed_ploidy_001": 5,
    "passed_fileformat_header_000": "no records",
    "passed_fileformat_header_001": "no records",
    "passed_fileformat_header_002": "1 × not a single-base substitution",
    "passed_symbolic_duplicates": "2 × not a single-base substitution",
}


def test_the_valid_files_of_the_specification(capfd):
    paths = sorted(shared_data("vcf").glob("*.vcf"))
    assert len(paths) == 25
    for path in paths:
        # Those that test the meta lines hold one deletion.
        deletion = "1 × not a single-base substitution"
        expected = deletion if "_meta_" in path.stem else SPECIFICATION_FILES[path.stem]
        if isinstance(expected, str):
            with pytest.raises(InputError, match=expected):
                empirical_spectrum(path)
        else:
            assert empirical_spectrum(path).table["count"].sum() == expected, path.name
    assert capfd.readouterr().err == ""
