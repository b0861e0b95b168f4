"""How does T_fix grow with N? Under drift the exponent is 1, and draft lowers it.

python fixation_time_scaling.py DIR...    # a sweep over population.size
"""

import sys

from draftmpi_analysis import Table, fit_power_law, table

neutral = table(sys.argv[1:], "fixation").where(s=0)
rows = []
for r_over_sigma in sorted(set(neutral["r_over_sigma"])):
    sizes = neutral.where(r_over_sigma=r_over_sigma)
    fit = fit_power_law(sizes["N"], sizes["tfix"], sizes["tfix_se"])
    rows.append({"r_over_sigma": r_over_sigma, "exponent": fit.slope, "exponent_se": fit.se})
print(Table(rows).to_csv(), end="")
