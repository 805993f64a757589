"""What keeping a catalog costs: `python keeping_probes.py NAME PATH` prints it as JSON.

Each probe times whole commands, beside the command that they should be compared with. PATH is a
catalog, and its archive has the same name with .zip. Both are left as they were.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from run import SU3CAT, emptied, run


def _seconds(*words):
    return run(*SU3CAT, *words).seconds


def opening(path):
    """A new process opens the archive and reads all matrices of one irrep."""
    code = "import sys, catalog; dict(catalog.Catalog(sys.argv[1])[30, 30])"
    result = run(sys.executable, "-c", code, f"{path}.zip")
    return {"whole process, s": result.seconds, "its peak memory, MB": result.megabytes}


def comparing(path):
    """diff of the catalog and its archive, against info on each."""
    infos = sum(_seconds("info", "-C", side) for side in (path, f"{path}.zip"))
    diff = _seconds("diff", path, f"{path}.zip")
    return {"diff, s": diff, "two infos, s": infos, "ratio": diff / infos}


def removing(path, irrep):
    """Removing one irrep, against adding it again."""
    remove = _seconds("remove", irrep, "-C", path)
    build = _seconds("build", "--irrep", irrep, "-C", path)
    return {"remove, s": remove, "build, s": build, "ratio": remove / build}


def unpacking(path):
    """Unpacking the archive again, against the first time."""
    with tempfile.TemporaryDirectory(dir=Path(path).parent) as scratch:
        copy = emptied(Path(scratch, "copy"))
        first, again = (_seconds("unpack", f"{path}.zip", "-C", copy) for _ in range(2))
    return {"first, s": first, "again, s": again, "ratio": again / first}


def trimming(path, level):
    """Removing every irrep above a level from a copy."""
    with tempfile.TemporaryDirectory(dir=Path(path).parent) as scratch:
        copy = shutil.copytree(path, Path(scratch, "copy"))
        return {"s": _seconds("remove", "--above", level, "-C", copy)}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
