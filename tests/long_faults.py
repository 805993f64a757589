"""Kill builds and flip bytes at seeded points, many more times than the test suite does."""

import argparse
import random
import shutil
import tempfile
from collections import Counter
from pathlib import Path

from catalog import Catalog, build
from tests import faults
from tests.support import stored_files

LEVEL = 10


def kills(count, seeded, scratch):
    total = len(build(scratch / "undisturbed", LEVEL).built)
    fingerprint, tally = Catalog(scratch / "undisturbed").fingerprint, Counter()
    for number in range(count):
        how = list(faults.KILLS)[number % len(faults.KILLS)]
        jobs = 2 if how == "worker" else seeded.choice([1, 2])
        # The first and the last moments, when the index is written, get a larger share.
        files = min(max(seeded.randint(-total // 8, total + total // 8), 0), total)
        files = min(files, total // 2) if how == "worker" else files
        point = {"how": how, "files": files, "delay": seeded.uniform(0, 0.02), "jobs": jobs}
        try:
            cut_short = faults.kill_and_resume(scratch / "killed", LEVEL, fingerprint, **point)
        except BaseException as error:
            error.add_note(f"at kill {number}: {point}")
            raise
        tally["in the middle of the work" if cut_short else "outside it"] += 1
        shutil.rmtree(scratch / "killed")
    print(f"{count} kills, all resumed: {dict(tally)}", flush=True)


def flips(count, seeded, scratch):
    folder, tally = scratch / "flipped", Counter()
    build(folder, irreps=["1", "3bar", "8", "2,4", "5,3"])
    right, files = faults.answers(folder), sorted(stored_files(folder))
    for number in range(count):
        path = seeded.choice(
            [*files, *files, *[folder / "index.sqlite"] * 5, folder / "SHA256SUMS"]
        )
        position, mask = seeded.randrange(path.stat().st_size), seeded.randrange(1, 256)
        try:
            fault = faults.flip_and_repair(folder, right, path, position, mask)
        except BaseException as error:
            error.add_note(f"at flip {number}: {path.name}, byte {position}, mask {mask}")
            raise
        tally[path.suffix or path.name, "found and mended" if fault else "without effect"] += 1
    print(f"{count} flips, no wrong answer:")
    for (kind, outcome), number in sorted(tally.items()):
        print(f"  {kind}: {number} {outcome}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="scripts/faults", description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--flips", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        kills(options.kills, random.Random(options.seed), Path(scratch))
        flips(options.flips, random.Random(options.seed), Path(scratch))
