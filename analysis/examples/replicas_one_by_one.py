"""Below the tables: each replica's own driver fixations, from the stored arrays.

python replicas_one_by_one.py DIR
"""

import sys

from draftmpi_analysis import Table, read_run

DRIVER = 1

rows = [
    {
        "N": unit.parameters["population"]["size"],
        "r_over_sigma": unit.r_over_sigma,
        "replica": unit.replica,
        "fixed": unit.arrays["blocks/fixed"][:, unit.arrays["classes/kind"] == DRIVER].sum(),
    }
    for unit in read_run(sys.argv[1]).units
    if unit.arrays
]
print(Table(rows).to_csv(), end="")
