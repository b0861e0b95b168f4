"""The table that `ivar variants` writes: a row for each alternative allele."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.empirical.readers.delimited import (
    SAMPLE_HEADINGS,
    Columns,
    Header,
    Layout,
    parse_position,
    read_columns,
)
from draftmpi_analysis.empirical.readers.variants import (
    COLUMNS,
    FAILED_FILTER,
    NOT_A_SUBSTITUTION,
    OTHER,
    Unlisted,
    Variants,
    sites_of,
)
from draftmpi_analysis.empirical.sites import BASE_INDEX, REFERENCE, UNKNOWN, Sites
from draftmpi_analysis.errors import InputError

_NUMBERS = ("POS", "REF_DP", "ALT_DP", "TOTAL_DP")
_PASSED = {"true": True, "1": True, "false": False, "0": False}

LAYOUT = Layout(
    "iVar's table",
    {name: (name.lower().replace("_", ""),) for name in (*_NUMBERS, "REGION", "REF", "ALT", "PASS")}
    | {"sample": SAMPLE_HEADINGS},
    required=(*_NUMBERS, "REF", "ALT"),
    parsers=dict.fromkeys(_NUMBERS, parse_position),
)


def read_ivar(lines: Iterator[str], header: Header, ancestor: str | None) -> Sites:
    if ancestor not in (None, REFERENCE):
        raise InputError(
            f"lists only variants, so {ancestor!r} cannot be its ancestor; "
            f"give --ancestor {REFERENCE}, --ancestral-sequence or --fold"
        )
    columns = read_columns(lines, header)
    if not (footers := columns.footers()).all():
        columns.keep(~footers)
    position, ref_reads, alt_reads, depth = (columns.values[name] for name in _NUMBERS)
    ref, alt = (
        np.array([BASE_INDEX.get(cell, UNKNOWN) for cell in columns.names[name]])[
            columns.values[name]
        ]
        for name in ("REF", "ALT")
    )
    contig_names, contig = columns.index("REGION")
    sample = columns.index("sample")[1]
    # iVar writes a variant once for each gene that it lies in.
    rows = np.column_stack([sample, contig, position, columns.values["ALT"], alt_reads, depth])
    kept = np.zeros(len(rows), bool)
    kept[np.unique(rows, axis=0, return_index=True)[1]] = True
    dropped: Counter[str] = Counter()
    for cause, is_bad in {
        FAILED_FILTER: ~_passed(columns),
        NOT_A_SUBSTITUTION: (ref == UNKNOWN) | (alt == UNKNOWN) | (ref == alt),
        "REF_DP and ALT_DP exceed TOTAL_DP": ref_reads + alt_reads > depth,
    }.items():
        dropped[cause] = int((kept & is_bad).sum())
        kept &= ~is_bad
    is_ref, is_alt = (np.arange(COLUMNS) == base[:, None] for base in (ref, alt))
    amounts = is_ref * ref_reads[:, None] + is_alt * alt_reads[:, None]
    amounts[:, OTHER] = depth - ref_reads - alt_reads
    untagged, called = np.full(len(ref), UNKNOWN), np.ones((len(ref), 1), bool)
    variants = Variants(contig, position, sample, ref, is_alt, untagged, amounts[:, None], called)
    sites = sites_of(
        variants[kept],
        contig_names or [""],
        Unlisted.AS_OTHER,
        +dropped,
        ref_is_ancestral=ancestor == REFERENCE,
    )
    sites.description = "iVar's table, read depths (ALT_DP of TOTAL_DP)"
    return sites


def _passed(columns: Columns) -> np.ndarray:
    if "PASS" not in columns.names:
        return np.ones(len(columns.line), bool)
    for index, word in enumerate(columns.names["PASS"]):
        if word.lower() not in _PASSED:
            line = columns.line[columns.values["PASS"] == index][0]
            raise InputError(f"line {line}: {word!r} in column PASS is neither TRUE nor FALSE")
    return np.array([_PASSED[word.lower()] for word in columns.names["PASS"]])[
        columns.values["PASS"]
    ]
