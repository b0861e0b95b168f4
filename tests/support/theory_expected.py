"""The expected survival curves, from an independent implementation."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

from draftmpi_analysis.theory import Process

_FILE = Path(__file__).parents[1] / "data" / "expected" / "survival.csv"


def survival_curves():
    """For each curve its process, times, values, and the relative error allowed at each time."""
    points = defaultdict(list)
    with _FILE.open() as file:
        for row in csv.DictReader(file):
            process = Process(
                r_over_sigma=float(row["r_over_sigma"]),
                s_over_sigma=float(row["s_over_sigma"]),
                kernel=row["kernel"],
                form=row["form"],
            )
            points[process].append((float(row["T"]), float(row["survival"])))
    for process, curve in points.items():
        times, values = np.array(curve).T
        yield process, times, values, np.where(times <= 1000, 0.005, 0.02)
