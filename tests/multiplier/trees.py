"""Trees for the tests and benchmarks."""

import numpy as np

import popwidgets as pw

HEADER = "from,to,Estimate,Total,Count,Population,Survey,Count_SE\n"


def tree(*rows, **options):
    """Read rows that may leave off their last cells."""
    lines = (row + "," * (7 - row.count(",")) + "\n" for row in rows)
    return pw.multiplier.read(HEADER + "".join(lines), **options)


def flat(*rows, header="source,count,yes,n", **options):
    return pw.multiplier.read("\n".join([header, *rows]), **options)


def limits(result, name="size"):
    return [result[name + end].item() for end in ("", "_lower", "_upper")]


def bushy(nodes, size, seed=0):
    """Return a simulated tree with three children a node, and two leaves in three counted."""
    rng, rows = np.random.default_rng(seed), []
    for child in range(1, nodes):
        counted = 3 * child + 1 >= nodes and child % 3
        rows.append(
            f"N{(child - 1) // 3},N{child},{rng.integers(60, 140)},NA,{1 if counted else ''}"
        )
    for first in range(0, len(rows), 3):
        total = sum(int(row.split(",")[2]) for row in rows[first : first + 3])
        rows[first : first + 3] = [r.replace("NA", str(total)) for r in rows[first : first + 3]]
    return pw.multiplier.simulate(tree(*rows), size, seed=seed)
