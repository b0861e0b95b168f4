"""Configs of sites that name a file, and what they read from it."""

import gzip
from itertools import pairwise

from draftmpi.config import load_config

BASE = {
    "population": {"size": 100},
    "outcrossing": {"rate": 0},
    "sites": {"length": 2000, "mutation_rate": 0},
}
WAYS_OF_SAVING = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode(), mtime=0),
}


def config_with(folder, key, content, *overrides):
    path = folder / "input"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(BASE, [f"{key}={path}", *overrides])


def derived_positions(founders):
    """Those of each haplotype, rising."""
    consensus = set(founders.consensus.tolist())
    return [
        sorted(consensus ^ set(founders.differences[start:end].tolist()))
        for start, end in pairwise(founders.offsets)
    ]
