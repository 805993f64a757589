import pickle

import numpy as np
import pytest
import sympy

from catalog import (
    Catalog,
    InputError,
    NotFoundError,
    couple,
    couple_many,
    export,
    generate,
    reduced_elements,
    singlets,
    tensor_operators,
)
from tests.su3.coupling.pdg import pdg_coefficients
from tests.support import BASES, CONVENTIONS

SIGMA_PLUS = {"s": 1, "sigma": 1, "y": 0}
ETA = (0, 0, 0)
# p π⁺ → Δ⁺⁺, which the tables have as −√(1/2).
DELTA = ("10", *({"s": s, "sigma": s, "y": y} for s, y in [(0.5, 1), (1, 0), (1.5, 1)]))


@pytest.fixture(params=["computed", "stored"])
def coupling(request, coupled):
    return couple if request.param == "computed" else Catalog(coupled).coupling


@pytest.mark.parametrize(
    "named",
    [{"convention": "pdg"}, {"basis": "pdg"}, {"convention": "de-swart", "basis": "de-swart"}],
)
def test_naming_de_swart_in_any_way_gives_the_particle_data_groups_signs(coupling, named):
    cg = pickle.loads(pickle.dumps(coupling("8", "8", **named)))
    assert cg.convention == "de-swart"
    for term, rho, states, value in pdg_coefficients():
        assert cg.coefficient(term, *states, rho) == pytest.approx(value, abs=1e-15)


@pytest.mark.parametrize("convention", ["de-swart", "draayer-akiyama"])
def test_a_tuple_of_labels_needs_no_basis(convention):
    sigma_plus = (1, 1, -0.5)
    alone, both = (couple("8", "8", convention=convention, basis=b) for b in (None, "de-swart"))
    states = sigma_plus, ETA, sigma_plus
    assert alone.coefficient("10", *states) == both.coefficient("10", *states)
    assert alone.coefficient("10", *states) == -both.coefficient("10", *states, basis="paper")


@pytest.mark.parametrize(
    ("convention", "basis", "sign"),
    [(None, None, -1), ("catalog", None, -1), ("catalog", "de-swart", 1), (None, "de-swart", -1)],
)
def test_only_a_convention_that_is_left_open_follows_the_basis(coupling, convention, basis, sign):
    cg = coupling("8", "8", convention=convention, basis=basis)
    assert cg.coefficient(*DELTA) == sign * 0.5**0.5


@pytest.mark.parametrize("basis", ["paper", "gt", "cartesian"])
def test_any_other_basis_keeps_the_catalogs_convention(coupling, basis):
    assert coupling("8", "8", basis=basis).convention == "catalog"
    assert couple_many("8", "8", "8", into="1", basis=basis).convention == "catalog"


@pytest.mark.parametrize(
    "call",
    [
        lambda **named: couple("8", "8", **named).matrix(),
        lambda **named: couple(generate("8", basis="de-swart"), "8", **named).matrix(),
        lambda **named: couple_many("8", "8", "8", into="8", **named).matrix(),
        lambda **named: singlets("3bar", "3", **named),
        lambda **named: tensor_operators("10", "8", "8", **named)[1],
    ],
)
def test_de_swarts_basis_names_his_convention(call):
    his, ours = (call(basis="de-swart", convention=name) for name in ("de-swart", "catalog"))
    assert (call(basis="de-swart") != his).nnz == 0 < (his != ours).nnz


def test_a_representation_in_de_swarts_basis_names_his_convention():
    octet = generate("8", basis="de-swart")
    assert couple(octet, octet).coefficient("10", SIGMA_PLUS, ETA, SIGMA_PLUS) == 0.5
    assert couple_many(octet, octet, octet, into="1").convention == "de-swart"
    operator = np.arange(64.0).reshape(8, 8)
    his = reduced_elements(operator, octet, octet, convention="de-swart")
    assert np.array_equal(reduced_elements(operator, octet, octet), his)


def line_of(irrep, state):
    rep = generate(irrep)
    return rep.states[rep.row(**state)]


def as_mapping(line):
    return dict(zip(line.dtype.names, line.tolist(), strict=True))


@pytest.mark.parametrize("convention", ["de-swart", "draayer-akiyama"])
@pytest.mark.parametrize(
    "call",
    [
        lambda **named: couple("3bar", "3", **named).matrix(),
        lambda **named: couple("3bar", "3", **named).matrix("8", exact=True),
        lambda **named: couple("3bar", "3", **named).apply(np.ones(9)),
        lambda **named: couple("8", "8", **named).coefficient("10", 0, 0, 0),
        lambda **named: couple("8", "8", **named).coefficient(
            "10", SIGMA_PLUS, np.int8(0), SIGMA_PLUS
        ),
        lambda **named: couple("8", "8", **named).coefficient(*DELTA[:3], line_of("10", DELTA[3])),
        lambda **named: couple("8", "8", **named).coefficient(
            *DELTA[:3], as_mapping(line_of("10", DELTA[3]))
        ),
        lambda **named: couple_many("8", "8", "8", into="1", **named).matrix(),
        lambda **named: singlets("3bar", "3", **named),
        lambda **named: tensor_operators("10", "8", "8", **named),
    ],
)
def test_what_is_read_by_rows_asks_a_printed_convention_for_its_basis(convention, call):
    with pytest.raises(InputError, match=r"basis='de-swart'.*basis='paper'"):
        call(convention=convention)
    call(convention=convention, basis="paper")
    call(convention="catalog")


@pytest.mark.parametrize(
    "call",
    [
        lambda **named: couple("8", "8", **named).coefficient(*DELTA, basis="pdg"),
        lambda **named: couple("8", "8", **named).matrix(generate("10", basis="de-swart")),
        lambda **named: couple("8", "8", **named, basis="gt").matrix(basis="de-swart"),
        lambda **named: couple("3", "3", **named).apply(np.ones(9), "de-swart"),
        lambda **named: pickle.loads(pickle.dumps(couple("3", "3", **named))).matrix(basis="pdg"),
        lambda **named: couple_many("8", "8", "8", into="1", **named).matrix(basis="de-swart"),
        lambda **named: pickle.loads(pickle.dumps(couple_many("3", "3", into="6", **named))).matrix(
            basis="pdg"
        ),
    ],
)
def test_de_swarts_basis_cannot_be_named_after_the_copies_are_chosen(call):
    with pytest.raises(InputError, match=r"couple\(…, basis='de-swart'\).*convention='catalog'"):
        call()
    call(convention="catalog")


@pytest.mark.parametrize("suffix", ["h5", "csv", "tex", "npz"])
def test_an_export_cannot_name_de_swarts_basis_late_either(tmp_path, suffix):
    with pytest.raises(InputError, match=r"couple\(…, basis='de-swart'\)"):
        export(couple("8", "8"), tmp_path / f"octets.{suffix}", basis="de-swart")
    assert not list(tmp_path.iterdir())


def test_what_depends_on_no_basis_needs_none():
    alone, both = (couple("8", "8", convention="pdg", basis=basis) for basis in (None, "gt"))
    assert np.array_equal(alone.factors, both.factors)
    assert np.array_equal(alone.so3_factors("8"), both.so3_factors("8"))
    many = couple_many("3", "3", "3", into="8", convention="pdg", symmetry="all")
    assert many.dot(0, 2).nnz and many.mixing().nnz and many.permutation((1, 0, 2)).nnz


def test_with_nothing_named_the_basis_is_the_papers():
    cg = couple("3bar", "3")
    assert (cg.matrix() != cg.matrix(basis="paper")).nnz == 0


@pytest.mark.parametrize("basis", BASES)
def test_the_methods_use_the_couplings_basis_and_a_pickle_keeps_it(basis):
    named = couple("15bar", "3", convention="de-swart").matrix(basis=basis).toarray()
    cg = pickle.loads(pickle.dumps(couple("15bar", "3", convention="de-swart", basis=basis)))
    assert np.array_equal(cg.matrix().toarray(), named)
    assert abs(cg.apply(np.eye(45)) - named).max() < 1e-15


def test_an_unknown_basis_is_refused_when_coupling(coupling):
    with pytest.raises(InputError, match="no basis 'cartan'"):
        coupling("8", "8", basis="cartan")


@pytest.mark.parametrize("basis", BASES)
def test_a_whole_number_is_a_row_of_the_basis(basis):
    cg = couple("3bar", "15bar", convention="de-swart", basis=basis)
    C = cg.matrix("15").toarray().reshape(3, 15, 15)
    for (i, j, k), entry in np.ndenumerate(C):
        assert cg.coefficient("15", i, np.int32(j), k) == entry


@pytest.mark.parametrize("row", [-1, 8, True])
def test_a_row_that_does_not_exist_is_refused(row):
    with pytest.raises((InputError, NotFoundError)):
        couple("8", "8").coefficient("27", row, 0, 0)


@pytest.mark.parametrize(("convention", "basis"), list(zip(CONVENTIONS, BASES, strict=True)))
def test_the_exact_matrix_is_exactly_orthogonal_and_stores_no_zero(convention, basis):
    cg = couple("6bar", "8", convention=convention, basis=basis)
    exact, floats = cg.matrix(exact=True), cg.matrix()
    assert isinstance(exact, sympy.SparseMatrix) and exact.nnz() == floats.nnz
    assert (exact.T * exact).expand() == sympy.eye(48)
    assert abs(np.array(exact, float) - floats).max() < 1e-15
