"""Measures corrval beside its peers, and checks that both give the same answer: make benchmark

Times are medians, and memory is the peak of the whole process. It needs Linux, and 10 GB of scratch space.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.speed import commands, console, database, mathematics, snapshots

IN_MEMORY = ("fits", "cycle_fits", "simulation", "importance_sampling", "migration", "unexpected_loss")
ON_DISK = {
    "waiting": commands,
    "many_segments": commands,
    "loading": database,
    "job": database,
    "scaling": database,
    "snapshots": snapshots,
    "overview": console,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*IN_MEMORY, *ON_DISK], default=[*IN_MEMORY, *ON_DISK])
    print(
        "| Work; against | corrval | The other | Ratio | Target | First compile |\n| --- | --- | --- | --- | --- | --- "
        "|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for name in parser.parse_args().only:
            if name in IN_MEMORY:
                getattr(mathematics, name)()
            else:
                getattr(ON_DISK[name], name)(Path(scratch))
