"""Our projection beside that of moments, which also reads our .fs files and writes ones for us.

    python -m venv /tmp/moments && /tmp/moments/bin/pip install moments-popgen
    python -m tests.verification.projection --python /tmp/moments/bin/python

moments parses the same VCF itself: 25 diploids, with a fifth of the genotypes missing.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import draftmpi
from draftmpi_analysis import AnalysisWarning, empirical_spectrum, export_samples
from tests.support.called_variants import power_law
from tests.support.sequence_data import vcf

TOLERANCE = 1e-9
INDIVIDUALS, SITES, SIZES = 25, 1000, (10, 31, 40)
RUN = {
    "seed": 1,
    "population": {"size": 200, "loci": 256},
    "outcrossing": {"rate": 0.1},
    "time": {"burn_in": 0, "generations": 500},
    "samples": {"size": 20, "times": [500]},
}
# For each case: moments' own spectrum of the VCF, saved too, and its reading of our file.
PEER = """
import json, sys
import moments

def described(fs):
    return {"counts": fs.filled(0).tolist(), "mask": fs.mask.tolist(), "folded": bool(fs.folded)}

answers = []
for case in json.load(sys.stdin):
    own = moments.Spectrum.from_vcf(
        case["vcf"], pop_file=case["populations"], sample_sizes={"p": case["n"]},
        use_AA=True, folded=case["fold"], ploidy=case["ploidy"],
    )
    own.to_file(case["theirs"])
    answers.append([described(own), described(moments.Spectrum.from_file(case["ours"]))])
print("\\n" + json.dumps([moments.__version__, answers]))
"""


def genotype_file(rng):
    copies = rng.binomial(2, power_law(rng, -1, 0.01, SITES)[:, None], (SITES, INDIVIDUALS))
    cells = np.array(["0/0", "0/1", "1/1", "./."])[
        np.where(rng.random(copies.shape) < 0.2, 3, copies)
    ]
    # REF is the derived allele at one site in five.
    records = (
        f"c {i} A G PASS AA={'GAAAA'[i % 5]} GT {' '.join(c)}" for i, c in enumerate(cells, 1)
    )
    return vcf(*records, samples=INDIVIDUALS)


def case_of(path, name, n, fold, ploidy=2):
    samples = next(line for line in path.read_text().splitlines() if line.startswith("#CHROM"))
    populations = path.with_suffix(".populations")
    populations.write_text("".join(f"{sample} p\n" for sample in samples.split("\t")[9:]))
    files = {side: str(path.parent / f"{name} {side}.fs") for side in ("ours", "theirs")}
    paths = {"vcf": str(path), "populations": str(populations)}
    return {"name": name, "n": n, "fold": fold, "ploidy": ploidy} | paths | files


def cases(folder):
    path = folder / "data.vcf"
    path.write_text(genotype_file(np.random.default_rng(1)))
    for n in SIZES:
        for fold in (False, True):
            case = case_of(path, f"--project {n}{' --fold' * fold}", n, fold)
            empirical_spectrum(path, project=n, fold=fold).write_fs(case["ours"])
            yield case
    draftmpi.run(RUN, folder / "run", quiet=True)
    export_samples(folder / "run", path := folder / "sample.vcf")
    case = case_of(path, "export --format fs", RUN["samples"]["size"], False, ploidy=1)
    export_samples(folder / "run", case["ours"], format="fs")
    yield case


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", default=sys.executable, help="one that has moments")
    python = parser.parse_args().python
    warnings.simplefilter("ignore", AnalysisWarning)
    with tempfile.TemporaryDirectory() as folder:
        listed = list(cases(Path(folder)))
        peer = subprocess.run(
            [python, "-c", PEER], input=json.dumps(listed), capture_output=True, text=True
        )
        if peer.returncode:
            sys.exit(f"{peer.stderr}\nthis check needs moments-popgen; see --python")
        version, answers = json.loads(peer.stdout.splitlines()[-1])
        print(f"largest differences from moments {version}, in alleles")
        print(f"{'':22}{'alleles':>9}{'it reads ours':>15}{'we read its':>13}")
        misses = 0
        for case, (own, read) in zip(listed, answers, strict=True):
            edges = (np.arange(case["n"]) + 0.5) / case["n"]
            back = empirical_spectrum(case["theirs"], edges=edges).table["count"]
            there = np.abs(np.subtract(own["counts"], read["counts"])).max()
            here = np.abs(back - own["counts"][1:-1]).max()
            alike = (own["mask"], own["folded"]) == (read["mask"], read["folded"])
            passed = alike and max(there, here) < TOLERANCE and back.sum() > 0
            misses += not passed
            row = f"{case['name']:22}{back.sum():9.1f}{there:15.1e}{here:13.1e}"
            print(row + ("" if passed else "  MISSED"))
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
