"""Time exp(tB) beside SymPy."""

from harness import run_job, table

SMALL = [
    ("chain", 5),
    ("generic", 4),
    ("dense", 10),
    ("kingman", 20),
    ("mutation", 5),
    ("transit", 5),
    ("recombination", 3),
]

if __name__ == "__main__":
    rows = []
    for name, size in SMALL:
        ours, theirs = (
            run_job("exponential", system, name, size)["seconds"] for system in ("trimat", "SymPy")
        )
        rows.append([f"{name}({size})", f"{ours:.4f}", f"{theirs:.2f}", f"{theirs / ours:.0f}"])
    print(table(["matrix", "trimat, s", "SymPy, s", "ratio"], rows))
