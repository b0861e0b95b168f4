"""By what factor does draft change the rate of two-step adaptation through each intermediate?

python tunnelling_by_draft.py DIR...
"""

import sys

from draftmpi_analysis import Table, table

rows = [
    {
        **{name: row[name] for name in ("N", "r_over_sigma", "s", "z")},
        "factor": row["probability"] / row["drift_only"],
        "factor_se": row["probability_se"] / row["drift_only"],
    }
    for row in table(sys.argv[1:], "tunnelling")
]
print(Table(rows).to_csv(), end="")
