"""A figure of one's own: the folded spectrum to expect in 30 genomes, against that of drift.

python sample_spectrum_figure.py FIGURE.pdf DIR...
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from draftmpi_analysis import table

GENOMES = 30

spectra = table(sys.argv[2:], "projected_spectrum", sample_size=GENOMES, folded=True).where(s=0)
figure = Figure(layout="constrained")
axes = figure.add_subplot(xlabel="minor allele count", ylabel="share of sites", yscale="log")
for size, r_over_sigma in sorted(set(zip(spectra["N"], spectra["r_over_sigma"], strict=True))):
    rows = spectra.where(N=size, r_over_sigma=r_over_sigma)
    label = f"N = {size}, r/σ = {r_over_sigma:g}"
    axes.errorbar(rows["k"], rows["share"], rows["share_se"], marker="o", label=label)
k = np.arange(1, GENOMES // 2 + 1)
drift = (1 / k + 1 / (GENOMES - k)) / np.where(2 * k == GENOMES, 2, 1)
axes.plot(k, drift / drift.sum(), "k--", label="drift alone")
axes.legend()
figure.savefig(sys.argv[1])
