"""Users keep pickles. This one was made by release 1.0, and is never regenerated."""

import pickle

import pytest

from catalog import Irrep, build, generate
from tests.support import REFERENCE


@pytest.fixture
def kept():
    build("su3", irreps=["8", "1,2"])  # the pickled catalog is the folder of this name
    return pickle.loads((REFERENCE / "release-1.0.pickle").read_bytes())


def test_what_release_1_0_pickled_loads_and_compares_equal(kept):
    assert kept["irrep"] == Irrep(2, 1)
    assert kept["generated"] == kept["stored"] == kept["catalog"][1, 2] == generate(1, 2)
    assert kept["gt"] == generate(1, 2).in_basis("gt") != kept["generated"]
    assert kept["gt"].in_basis("paper") == generate(1, 2)
    assert kept["stored gt"] == generate(1, 1).in_basis("gt")


def test_the_reports_of_release_1_0_load(kept):
    assert kept["build"].built == (Irrep(1, 1), Irrep(1, 2))
    assert (kept["audit"].ok, kept["audit"].checked) == (True, 2)
    assert (kept["verify"].irrep, kept["check"].match) == (Irrep(1, 1), "paper")
    assert all(pickle.loads(pickle.dumps(kept[k])) == kept[k] for k in ("build", "audit", "check"))
