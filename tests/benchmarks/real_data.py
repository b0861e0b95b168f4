"""`spectrum` on a large VCF beside `bcftools stats -s -`, and its memory for a large allele table.

    python -m tests.benchmarks.real_data [--scale 1] [--repeats 2]

Times are the CPU seconds of whole commands, the least of the repeats.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.support.peak import peaks_in

SAMPLES, RECORDS, ROWS = 100, 200_000, 10**6
MOST_TIMES_BCFTOOLS = 3
MOST_MEGABYTES = 300

HEADER = """\
##fileformat=VCFv4.2
##contig=<ID=1>
##INFO=<ID=AA,Number=1,Type=String,Description="Ancestral allele">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads of each allele">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Reads">
##FORMAT=<ID=GQ,Number=1,Type=Integer,Description="Genotype quality">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"""
# For 0, 1 and 2 copies, and for a sample without reads.
CELLS = {
    "GT": ["0/0", "0/1", "1/1", "./."],
    "GT:AD:DP:GQ": ["0/0:23,0:23:60", "0/1:12,9:21:99", "1/1:0,18:18:54", "0/0:0,0:0:0"],
}
SPECTRUM = """\
import sys
from draftmpi_analysis.cli import main
from tests.support.peak import report_peak
code = main(["spectrum", sys.argv[1]])
report_peak()
sys.exit(code)
"""


def write_vcf(path, keys, records, rng):
    copies = rng.binomial(2, 0.002 ** rng.random((5000, 1)), (5000, SAMPLES))
    kinds = np.where(rng.random(copies.shape) < 0.05, 3, copies)
    texts = ["\t".join(row) for row in np.array(CELLS[keys])[kinds].tolist()]
    with path.open("w") as file:
        file.write(HEADER + "\t".join(f"s{i}" for i in range(SAMPLES)) + "\n")
        for i in range(records):
            ref, alt = "ACGT"[i % 4], "CGTA"[i % 4]
            site = f"1\t{10 * i + 1}\t.\t{ref}\t{alt}\t99\tPASS\tAA={ref}"
            file.write(f"{site}\t{keys}\t{texts[i % len(texts)]}\n")


def write_table(path, rows, rng):
    """Deep reads with errors, so that a row has nearly two alleles."""
    depth = rng.integers(500, 5000, rows)
    reads = rng.poisson(depth[:, None] * 3e-4, (rows, 4))
    reads[:, 0] = depth
    reads[:, 1] += rng.binomial(depth, 1e-4 / rng.uniform(2e-4, 1, rows))
    with path.open("w") as file:
        file.write("sample,position,A,C,G,T\n")
        for i, (a, c, g, t) in enumerate(reads.tolist()):
            file.write(f"day{i % 2},{i // 2 + 1},{a},{c},{g},{t}\n")


def run(*command):
    """CPU seconds and stderr."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stderr


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1, help="of the files' lengths")
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    if not shutil.which("bcftools"):
        sys.exit("this benchmark needs bcftools")
    rng, met = np.random.default_rng(1), []

    def report(text, passed):
        met.append(passed)
        print(text + ("" if passed else "  MISSED"), flush=True)

    with tempfile.TemporaryDirectory() as folder:
        path, records = Path(folder) / "data", int(RECORDS * arguments.scale)
        ours = sys.executable, "-c", SPECTRUM, path
        for keys in CELLS:
            write_vcf(path, keys, records, rng)
            pairs = [
                (run(*ours)[0], run("bcftools", "stats", "-s", "-", path)[0])
                for _ in range(arguments.repeats)
            ]
            own, peer = np.min(pairs, axis=0)
            report(
                f"VCF of {SAMPLES} samples and {records} records, {keys}: {own:.2f} s, bcftools "
                f"{peer:.2f} s, ratio {own / peer:.2f} (at most {MOST_TIMES_BCFTOOLS})",
                own <= MOST_TIMES_BCFTOOLS * peer,
            )
        rows = int(ROWS * arguments.scale)
        write_table(path, rows, rng)
        seconds, messages = run(*ours)
        megabytes = peaks_in(messages)[0] / 1e6
        report(
            f"allele table of {rows} rows: {seconds:.1f} s, {megabytes:.0f} MB "
            f"(under {MOST_MEGABYTES})",
            megabytes < MOST_MEGABYTES,
        )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
