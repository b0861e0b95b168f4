import bz2
import gzip
import lzma
import re

import pytest

from draftmpi_analysis.empirical import empirical_spectrum
from draftmpi_analysis.errors import InputError
from tests.support.sequence_data import TWENTIETHS, frequencies, write

CLEAN = """\
sample,position,A,C,G,T
früh,1001,1,0,0,0
früh,1002,0,0.98,0,0.02
früh,1003,0,0,0.5,0.5
late,1001,0.7,0.2,0.1,0
late,1002,0,0.125,0,0.375
late,1003,0,0,0.4,0.6
"""
COUNTS = """\
sample,position,A,C,G,T
früh,1001,50,0,0,0
früh,1002,0,"9,800",0,200
late,1001,"1,400",400,200,0
late,1002,0,1,0,3
"""
EXPECTED = [0.1, 0.2, 0.75]


def reordered(text):
    return "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines())


SAVED = {
    "clean": CLEAN,
    "counts with thousands separators": COUNTS,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed letters": CLEAN.replace("ü", "u\u0308"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "grouped positions": CLEAN.replace(",", ";").replace(".", ",").replace("100", "1.00"),
    "positions as floats": CLEAN.replace("1001", "1001.0"),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "title and empty rows": "Patient 1, pol,,\n\n" + CLEAN.replace("\n", "\n,,,,,\n"),
    "padded": CLEAN.replace(",", " , ").replace("\n", ",,\n"),
    "columns reversed": reordered(CLEAN),
    "other headings": CLEAN.replace("sample,position,A,C,G,T", "Sample ID,#POS,a,c (%),G_freq,U"),
    "per cent": CLEAN.replace("0.7,0.2", "70%,20.0 %"),
    "blank for zero": re.sub(r",0(?=[,\n])", ",", CLEAN),
    "units": CLEAN.replace("G,T\n", "G,T\n,bp,-,-,-,-\n"),
    "totals and a note": CLEAN + "Total,,1.7,1.3,1,1.5\nSource: our laboratory\n",
    "header repeated": CLEAN.replace("late,1001", "\ufeffsample,position,A,C,G,T\nlate,1001"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_alleles(tmp_path, form):
    spectrum = empirical_spectrum(write(tmp_path, SAVED[form]), ancestor="früh", edges=TWENTIETHS)
    assert frequencies(spectrum) == EXPECTED


REFUSED = {
    "is empty": "\n \n",
    "has a header but no rows": "position,A,C,G,T\n",
    "has no column G": "position,A,C,T\n1,1,1,1\n",
    "is not VCF, FASTA or an allele table": "Dear colleague,\n",
    "has no values in column T": "position,A,C,G,T\n1,1,1,0,\n",
    "1 × missing data": "position,A,C,G,T\n1,1,1,0,\n2,1,0,0,0\n",
    "two columns are named A": "position,A,C,G,T,a\n1,1,1,1,1,1\n",
    "line 5: '-0.2' in column C is not a number": CLEAN.replace("0.2,", "-0.2,"),
    "line 5: 'inf' in column C is not a number": CLEAN.replace("0.2,", "inf,"),
    "line 2: '10.5' in column position is not a whole number": CLEAN.replace("1001", "10.5"),
    "line 2: '1.234' in column A may have a decimal mark": "pos;A;C;G;T\n1;1.234;5;0;0\n",
    "line 3: '0.5' in column A does not have": "pos;A;C;G;T\n1;0,5;0,5;0;0\n2;0.5;0;0;1\n",
    "line 2 has 7 cells, and the header 5": "pos,A,C,G,T\n1,0,5,0,5,0,0\n",
    "line 7 has 5 cells, and the header 6": CLEAN[:-5],
    "lines 5 and 8 both give position 1001": CLEAN + "late,1001,1,0,0,0\n",
    "line 8 names no sample": CLEAN + ",1004,1,0,0,0\n",
    "is truncated or damaged": gzip.compress(CLEAN.encode())[:-12],
    "save the sheet as CSV": b"PK\x03\x04 and so on",
    "is not a text file": b"\x7fELF\x02\x01\x01\x00\x00",
    "1 × not polymorphic": "position,A,C,G,T\n1,9,0,0,0\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, cause):
    path = write(tmp_path, REFUSED[cause])
    with pytest.raises(InputError, match=cause) as refusal:
        empirical_spectrum(path)
    assert str(refusal.value).startswith(f"{path}: ")


def test_a_wrong_ancestor_lists_the_samples(tmp_path):
    with pytest.raises(InputError, match="its samples are 'früh', 'late'"):
        empirical_spectrum(write(tmp_path, CLEAN), ancestor="early")


def test_other_code_pages_take_an_option(tmp_path):
    path = write(tmp_path, CLEAN.replace("früh", "день").encode("cp1251"))
    with pytest.raises(InputError, match="--encoding"):
        empirical_spectrum(path, ancestor="день")
    spectrum = empirical_spectrum(path, ancestor="день", encoding="cp1251", edges=TWENTIETHS)
    assert frequencies(spectrum) == EXPECTED


def test_a_frequency_written_on_an_edge_stays_on_it(tmp_path):
    assert 0.1 / (0.34 + 0.56 + 0.1) < 0.1
    path = write(tmp_path, "position,A,C,G,T,ancestral\n1,0.34,0.56,0.1,0,C\n")
    assert list(empirical_spectrum(path, edges=[0, 0.1, 0.34, 1]).table["count"]) == [0, 1, 1]


def test_every_site_is_used_or_dropped_for_one_cause(tmp_path):
    path = write(
        tmp_path,
        "sample,pos,A,C,G,T\n"
        "a,1,9,0,0,0\nb,1,5,5,0,0\nc,1,1,1,0,0\n"
        "a,2,95,5,0,0\nb,2,5,5,0,0\n"
        "a,3,9,0,0,0\nb,3,NA,5,0,0\n"
        "a,4,9,0,0,0\nb,4,1,1,0,0\n"
        "a,5,9,0,0,0\nb,5,0,9,0,0\n"
        "a,6,9,0,0,0\n",
    )
    spectrum = empirical_spectrum(path, ancestor="a", min_depth=5)
    assert frequencies(spectrum) == [0.5]
    assert spectrum.dropped == {
        "no base above 0.95 in the ancestor sample": 1,
        "missing data": 1,
        "depth below 5": 1,
        "not polymorphic": 1,
        "present in the ancestor sample only": 1,
    }
    assert "6 read, 1 used, 5 dropped" in spectrum.summary()
    assert "1 × a site in one sample" in spectrum.summary()


def test_folding_counts_every_base_but_the_commonest(tmp_path):
    path = write(tmp_path, "pos,A,C,G,T\n1,1,7,2,0\n2,5,0,0,5\n")
    spectrum = empirical_spectrum(path, edges=TWENTIETHS[:11])
    assert spectrum.folded
    assert frequencies(spectrum) == [0.1, 0.2, 0.5]


def test_files_are_pooled_each_with_its_own_ancestor(tmp_path):
    paths = [write(tmp_path, CLEAN, "a"), write(tmp_path, CLEAN.replace("früh", "t0"), "b")]
    for ancestor in (["früh", "t0"], "first"):
        spectrum = empirical_spectrum(paths, ancestor=ancestor, edges=TWENTIETHS)
        assert frequencies(spectrum) == sorted(2 * EXPECTED)
    with pytest.raises(InputError, match="is given 2 times"):
        empirical_spectrum([paths[0], paths[0]])
