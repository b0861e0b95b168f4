"""Tables of effects, as people save them."""

import gzip

import pytest

from draftmpi.errors import InputError
from tests.support.input_files import WAYS_OF_SAVING, config_with

CLEAN = "position,effect\n7,-0.01\n1500,0.25\n"


def read(folder, content):
    return config_with(folder, "sites.effects_file", content)


@pytest.mark.parametrize(
    "content",
    [
        *(save(CLEAN) for save in WAYS_OF_SAVING.values()),
        "7,-0.01\n1500,0.25",
        "  7   -1e-2  # a remark\n1.5e3\t.25",
        ",7,,-0.01\n,1500,,0.25",
        "7.000 -0.010\n1500.000 0.250",
        "7 -0,01\n1500 0,25",
        "1500\t0.25\t\n7\t\N{MINUS SIGN}0.01\t\n\t\t",
        "sep=;\nCosts of 2020;\n;\nPos;Effect\n7;-0,01\n1.500;0,25",
        "# position and effect of each site\n# position effect\n7.000000e+00 -0.01\n1500.0 0.25",
        "# effect, by position\n7,-0.01\n1500,0.25",
        "Position and effect\nposition,effect\n7,-0.01\n1500,0.25",
        'gene,s,note,site\npol,-1%,"a, b",7\n# gag,1,,8\nenv,25 %,,"1,500"',
        ",chrom,position (bp),Fitness effect\n0,c,7,-0.01\n1,c,1500,0.25",
        '"position" "effect"\n"1" 7 -0.01\n"2" 1500 0.25',
        '"position"\t"effect"\n"1"\t7\t-0.01\n"2"\t1500\t0.25',
        "g\xe8ne;position;effect\n\xe9;7;-0,01\n;1500;0,25".encode("cp1252"),
    ],
)
def test_every_form_gives_the_same_point(tmp_path, content):
    config = read(tmp_path, content)
    positions, effects = config.points[0].site_effects
    assert (positions.tolist(), effects.tolist()) == ([7, 1500], [-0.01, 0.25])
    assert config.points[0].key() == read(tmp_path, CLEAN).points[0].key()
    assert config.warnings == ()


def test_the_effect_shows_which_mark_groups_thousands(tmp_path):
    config = read(tmp_path, "1.000;0,5\n2,000;0.5\n3,000;0,5")
    assert config.points[0].site_effects[0].tolist() == [3, 1000, 2000]


def test_rows_without_an_effect_are_left_out_with_a_warning(tmp_path):
    config = read(tmp_path, CLEAN + "8,NA\n9,\n")
    assert config.points[0].site_effects[0].tolist() == [7, 1500]
    assert "(2, the first on line 4)" in config.warnings[0]


@pytest.mark.parametrize(
    ("content", "pattern"),
    [
        (CLEAN + "2001,1\n8,1", "line 4: position 2001 lies past"),
        (CLEAN + "#REF!,1", "line 4: '#REF!' is no position"),
        (CLEAN + "#N/A,1", "line 4: '#N/A' is no position"),
        (CLEAN + "0,1", "line 4: '0' is no position"),
        (CLEAN + "7.5,1", "line 4: '7.5' is no position"),
        (CLEAN + "1.000,1", "line 4: '1.000' is no position"),
        (CLEAN + "total,1", "line 4: 'total' is no position"),
        (CLEAN + "8,-inf", "line 4: '-inf' is no effect"),
        (CLEAN + "8,17", "line 4: '17' is no effect"),
        (CLEAN + "8,-0,01", "line 4: .* 2 columns, and this row 3"),
        (CLEAN + "8", "line 4: .* 2 columns, and this row 1"),
        (CLEAN + "7,1", "line 4: position 7 is also on line 2"),
        ("position,cost\n7,0.1", "line 1: .* a cost is negative"),
        ("1 7 0.1", "line 1: cannot tell the columns"),
        ("pos,s,s\n7,1,2", "line 1: two columns are named 's'"),
        ("chr,pos,s\n1,7,1\n2,8,1", "line 3: a second chromosome"),
        ("position,effect\n", "has no effects"),
        ("", "has no effects"),
        (b"PK\x03\x04....", "save the sheet as CSV"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, content, pattern):
    with pytest.raises(InputError, match=f"'sites.effects_file': .*input,? .*{pattern}"):
        read(tmp_path, content)
