"""Configs as editors save them and as people type them."""

import codecs
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from draftmpi.config import limits, load_config, parse_config
from draftmpi.errors import InputError

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
BASE = "population:\n  size: 1000  # N, not µ\noutcrossing: {rate: 0.03}\n"


def parse(text):
    return parse_config(text.encode(), "a.yaml")


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse(text)
    return str(caught.value)


@pytest.mark.parametrize("path", sorted(INPUTS.glob("runs/*.yaml")), ids=lambda path: path.stem)
def test_valid_inputs_load_and_resolve_to_themselves(path):
    config = load_config(path)
    assert config.seed == 1
    assert load_config(config.resolved()) == config


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("duplicate_key", "line 6: 'population' is given twice, on lines 3 and 6"),
        ("misspelt_key", "line 3: unknown key 'szie' in 'population'. Did you mean 'size'"),
        ("rate_above_one", r"line 6: 'outcrossing.r_over_sigma'.*r = 1\.5.*under 20.*= 30"),
        ("two_rates", "line 4: .*give one of 'rate' and 'r_over_sigma'"),
    ],
)
def test_invalid_inputs_name_key_line_and_cure(name, pattern):
    with pytest.raises(InputError, match=f"{name}.yaml, {pattern}"):
        load_config(INPUTS / "refused" / f"{name}.yaml")


def test_a_key_can_be_located_after_loading():
    path = INPUTS / "refused" / "too_large.yaml"
    assert load_config(path).locate("population.size") == f"{path}, line 3"
    assert load_config(path).locate("population.shards") == f"{path}, line 3"
    assert load_config(path).locate("genome") == str(path)
    assert parse(BASE + "sweep:\n  population.size: [10]").locate("population.size").endswith("5")
    overridden = load_config(path, ["population.size=10"])
    assert overridden.locate("population.size") == "--set population.size=10"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_encoding_and_line_ends_change_nothing(encoding, mark, newline):
    config = parse_config((mark + BASE.replace("\n", newline)).encode(encoding), "a.yaml")
    assert config == parse(BASE)
    assert config.locate("outcrossing.rate") == "a.yaml, line 3"


@pytest.mark.parametrize(
    "data",
    [
        BASE.encode("cp1252"),
        BASE.encode() + b"\x1a",
        codecs.BOM_UTF8 * 2 + BASE.encode(),
        b"%YAML 1.2\n---\n" + BASE.encode() + b"---\n",
        BASE.replace("size: ", "size:\t").encode() + b"\t\n",
        BASE.replace("N, not", "N,\N{NO-BREAK SPACE}not").encode(),
        BASE.encode() + b"focal:\n  # effects: [0.1]\nsweep:\ncheckpoint:\nseed:\n",
        b'{"population": {"size": 1000}, "outcrossing": {"rate": 3e-2}}',
        b"population: {<<: [{size: 1000}, {size: 5, loci: 9}], loci: 1024}\n"
        b"outcrossing: {rate: 0.03}",
    ],
)
def test_other_spellings_of_one_config(data):
    assert parse_config(data, "a.yaml") == parse(BASE)


@pytest.mark.parametrize(
    "size", ["1e3", "1E+03", "1_000", "1000.0", "01000", "+1000", "'1e3'", "0x3e8", "!!int 1000"]
)
def test_spellings_of_a_number(size):
    assert parse(BASE.replace("1000", size)) == parse(BASE)


def test_large_and_negative_numbers_are_exact():
    assert parse(BASE + "seed: 9.223372036854775807e18").seed == 2**63 - 1
    config = parse(BASE + "focal: {effects: [\N{MINUS SIGN}1e-3, -0.0, .5]}")
    assert repr(config.points[0].focal.effects) == "(-0.001, 0.0, 0.5)"


def test_an_alias_repeats_a_value():
    point = parse(BASE + "spectrum: {times: &t [1, 5]}\nsamples: {size: 2, times: *t}").points[0]
    assert point.samples.times == (1, 5)


@pytest.mark.parametrize(
    ("line", "pattern"),
    [
        ("checkpoint: {every_seconds: 10:00}", "is '10:00'; give a number"),
        ("replicas: yes", "'replicas' is 'yes'; give a number"),
        ("replicas: true", "'replicas' is true; give a number"),
        ("replicas: 2.5", "give a whole number"),
        ("replicas: 16,000", "is '16,000'; give a number"),
        ("replicas:", "'replicas' has no value"),
        ("seed: 2024-01-01", "give a number"),
        ("seed: -1", "at least 0"),
        ("seed: 9223372036854775808", "at most 9223372036854775807"),
        ("seed: " + "9" * 5000, r"is '9{57}\.\.\.'"),
        ("seed: 1e9999", "finite"),
        ("seed: 1e999999999", "give a number"),
        ("checkpoint: {every_seconds: .inf}", "give a number"),
        ("checkpoint: {every_seconds: 0}", "above 0"),
        ("checkpoint: {writer: mpiio}", r"did you mean 'mpio'\? choose from: auto, mpio, serial"),
        ("model: wright-fisher", "did you mean 'wright_fisher'"),
        ("seeds: 1", "Did you mean 'seed'"),
        ("generations: 10", "belongs within the section 'time'"),
        ("time.generations: 10", "belongs within the section 'time'"),
        ("time: {seed: 1}", "belongs at the top level"),
        ("time: {generations:10}", "space after the colon"),
        ("time: {generations: 10,000}", "a comma splits '10,000'"),
        ("focal: {effects: [0,001]}", "a comma splits '0,001'"),
        ("focal: {effects: 0.1}", "give a list"),
        ("focal: {effects: [0, 3]}", r"'focal.effects' \(item 2\) is 3; .* at most 2$"),
        ("time: 100", "keys from: burn_in, generations, sample_every"),
        ("time: {generations: [1, 2]}", "under 'sweep'"),
        ("```", "code fence"),
        ("\tseed: 1", "indented with a tab"),
        ("seed:\N{NO-BREAK SPACE}1", r"column 6 holds a no-break space \(U\+00A0\)"),
        ("model: \N{LEFT DOUBLE QUOTATION MARK}branching", "left double quotation mark"),
        ("seed: \x1b[31m", "not plain text"),
        ("seed: !!python/name:os.getcwd ''", "the tag .* is not allowed"),
        ("seed: *nowhere", "no anchor"),
        ("time: &t {burn_in: *t}", "no anchor"),
        ("time: {<<: 1}", "merges sections"),
        ("time: {[1]: 2}", "a key must be a plain name"),
        ("time: {burn_in: 1, burn_in: 1}", "given twice"),
        ("time: {burn_in: 1", "not valid YAML"),
        ("---\nseed: 1", "a second document"),
    ],
    ids=lambda text: ascii(text[:40]),
)
def test_a_fault_is_refused_with_its_line_and_cure(line, pattern):
    message = refusal(BASE + line)
    assert message.startswith("a.yaml, line 4: ")
    assert re.search(pattern, message), message


def test_several_faults_are_reported_together():
    lines = refusal("population: {size: 1}\noutcrossing: {rate: 2}").splitlines()
    assert sorted(line[:14] for line in lines) == ["a.yaml, line 1", "a.yaml, line 2"]


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("", "is empty"),
        ("- 1", "holds only a list"),
        ("population: {size: 10}", "'outcrossing' is missing.*rate, r_over_sigma"),
        (BASE + "#" * limits.MAX_BYTES, "limit of 1 MiB"),
        ("seed: " + "[" * 500_000, "limit of 16 levels"),
        ("seed: [" + "1, " * 200_000 + "]", "limit of 100000 values"),
        (
            "a0: &a0 [1]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
            "aliases expanded",
        ),
        (
            "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(30)),
            "limit of 16 levels",
        ),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_a_file_that_is_no_config_or_past_a_limit(text, pattern):
    assert re.search(pattern, refusal(text))


def test_an_unreadable_path_is_refused(tmp_path):
    for path in (tmp_path / "absent.yaml", tmp_path):
        with pytest.raises(InputError, match="cannot read the config"):
            load_config(path)


PIECES = [*"{}[]:,-&*!|>?%'\"#\n\t 01.e", "<<", "null", "sweep", "size", "time", ": ", "\n  "]


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=8), st.integers(0, len(BASE)))
def test_a_damaged_file_loads_or_is_refused_by_name(pieces, position):
    try:
        config = parse(BASE[:position] + "".join(pieces) + BASE[position:])
    except InputError as error:
        assert str(error).startswith("a.yaml")
    else:
        assert load_config(config.resolved()) == config
