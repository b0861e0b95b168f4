import csv
import io

import pytest

from draftmpi_analysis.cli import main
from draftmpi_analysis.empirical import empirical_spectrum, plot
from tests.support.sequence_data import shared_data, write

HIV_EDGES = "0.01,0.02,0.04,0.08,0.16,0.32,0.68,0.92,0.99"
TABLE = "pos,A,C,G,T,ancestral\n" + "".join(
    f"{i},{19 - i % 7},{1 + i % 7},0,0,A\n" for i in range(1, 61)
)


def run(capsys, *arguments):
    code = main(["spectrum", *map(str, arguments)])
    out, err = capsys.readouterr()
    return code, list(csv.DictReader(io.StringIO(out))), err


def test_the_hiv_counts_of_patient_1(capsys):
    path = shared_data("hiv") / "p1_pol.csv"
    options = "--ancestor", "y0.33", "--coding-start", 2085, "--edges", HIV_EDGES
    code, rows, err = run(capsys, path, *options)
    assert code == 0
    assert list(rows[0])[:4] == ["class", "nu_lo", "nu_hi", "count"]
    counts = {}
    for row in rows:
        counts.setdefault(row["class"], []).append(int(row["count"]))
    assert counts == {
        "all": [612, 486, 370, 292, 220, 105, 45, 29],
        "synonymous": [433, 355, 279, 237, 173, 64, 11, 8],
        "nonsynonymous": [171, 125, 88, 52, 44, 36, 27, 17],
    }
    assert "11 × no base above 0.95 in the ancestor sample" in err
    assert "39 × not classed" in err


def test_six_patients_pooled_lie_between_drift_and_draft(capsys):
    paths = sorted(shared_data("hiv").glob("*.csv"))
    options = "--ancestor", "first", "--edges", HIV_EDGES, "--slopes"
    code, (row,), err = run(capsys, *paths, *options)
    assert code == 0
    assert err.count("polarised by sample 'y0.") == 6
    assert -1.6 < float(row["slope_lower"]) < float(row["slope_upper"]) < -1.3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--edges 0.5,0.1", "must increase"),
        ("--edges 0.1,nan", "must increase"),
        ("--edges 1,2,5", "from 0 to 1"),
        ("--edges 0.1", "at least two"),
        ("--fit-range 0.1,0.2,0.3", "two frequencies"),
        ("--coding-start 0", "a position from 1"),
        ("--coding-end 9", "need --coding-start"),
        ("--ancestor a --ancestor b", "not 2 for 1"),
        ("--ancestor a --ancestral-sequence b", "not both"),
        ("--ancestor a", "names no samples"),
        ("--ancestral-sequence absent.fa", "absent.fa: No such file"),
        ("--min-depth 0", "at least 1"),
        ("--min-count 0", "from 1"),
        ("--project 1", "from 2"),
        ("--slopes --projections", "not both"),
        ("--genes a.gff --coding-start 1", "not both"),
        ("--fs data", "would overwrite the data"),
        ("--fs absent/a.fs", "a folder that exists"),
        ("--fs a.fs --fs-class synonymous", "--coding-start and --genes add"),
        ("--fs-class synonymous", "needs --fs"),
        ("--encoding klingon", "not a text encoding"),
        ("--plot figure.doc", "must end in .png"),
        ("--plot absent/figure.png", "no folder absent"),
        ("--simulation run", "needs --plot"),
        ("--plot figure.png --simulation absent", "absent"),
    ],
)
def test_bad_options_are_refused_before_any_output(tmp_path, capsys, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    code, rows, err = run(capsys, write(tmp_path, TABLE), *options.split())
    assert (code, rows) == (2, [])
    assert cause in err


def test_a_plot_is_written_in_the_format_of_its_name(tmp_path, capsys):
    figure = tmp_path / "figure.pdf"
    assert run(capsys, write(tmp_path, TABLE), "--coding-start", 1, "--plot", figure)[0] == 0
    assert figure.read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("fold", [False, True])
def test_the_plot_shows_the_table_and_both_laws(tmp_path, fold):
    spectrum = empirical_spectrum(write(tmp_path, TABLE), fold=fold)
    (axes,) = plot.draw(spectrum, []).axes
    points, drift, draft = (line.get_xydata().T for line in axes.lines)
    assert points[1] == pytest.approx(spectrum.table["density"][spectrum.table["count"] > 0])
    for (nu, density), a in ((drift, -1), (draft, -2)):
        scale = points[1][0] / (points[0][0] ** a + fold * (1 - points[0][0]) ** a)
        nu, density = nu[:-1], density[:-1]
        assert density == pytest.approx(scale * (nu**a + fold * (1 - nu) ** a))
