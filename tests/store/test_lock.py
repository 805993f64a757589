import os

import pytest

from tests.support import python

WITHOUT_FLOCK = """
import errno, fcntl, os, sys
def refuse(*arguments):
    raise OSError(errno.ENOSYS, "Function not implemented")
fcntl.flock = refuse
from catalog import build
build(sys.argv[1], 5, progress=lambda *_: sys.argv[2:] and os._exit(9))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs flock")
def test_a_file_system_without_flock_takes_builds_and_frees_a_dead_writers_lock(folder):
    (folder / ".lock").unlink(missing_ok=True)
    assert python(WITHOUT_FLOCK, folder, "die").returncode == 9
    result = python(WITHOUT_FLOCK, folder)
    assert (result.returncode, result.stderr) == (0, "")
    assert len(list(folder.glob("irreps/005/*.h5"))) == 6
