"""The one rule by which a named basis and a named convention fix every sign of a coupling.

docs/guide/bases.md states it. The printed tables need both de Swart's basis and his convention, or
Draayer and Akiyama's, so naming one of them names the other wherever that is safe.
"""

from typing import NamedTuple, Self

from catalog.errors import InputError
from catalog.su3.irreps.labels import match_name
from catalog.su3.matrices.bases import basis_named

CATALOG, DE_SWART, DRAAYER_AKIYAMA = CONVENTIONS = ("catalog", "de-swart", "draayer-akiyama")

_PARTICLE_DATA_GROUP = "pdg"  # whose table has de Swart's signs


def convention_named(text: object) -> str:
    """Return the package's name for a convention, however it is spelled.

    >>> convention_named("de Swart"), convention_named("Draayer–Akiyama"), convention_named("PDG")
    ('de-swart', 'draayer-akiyama', 'de-swart')
    """
    if type(text) is str and text in CONVENTIONS:
        return text
    name = match_name((*CONVENTIONS, _PARTICLE_DATA_GROUP), text)
    if name is not None:
        return DE_SWART if name == _PARTICLE_DATA_GROUP else name
    raise InputError(f"There is no convention {text!r}. Choose from {', '.join(CONVENTIONS)}")


class SignChoice(NamedTuple):
    """The convention and the basis that a caller named. Each is None if it was left open.

    >>> SignChoice.of(None, "de-swart").convention, SignChoice.of(None, "gt").convention
    ('de-swart', 'catalog')
    >>> SignChoice.of("pdg", None).basis_for_labels(), SignChoice.of(None, None).basis_for_rows()
    ('de-swart', 'paper')
    """

    named_convention: str | None = None
    basis: str | None = None

    @classmethod
    def of(cls, convention: str | None, basis: str | None) -> Self:
        """Read the arguments of a public function. De Swart's basis names his convention."""
        if basis is not None:
            basis = basis_named(basis)
        if convention is not None:
            return cls(convention_named(convention), basis)
        return cls(DE_SWART if basis == "de-swart" else None, basis)

    @property
    def convention(self) -> str:
        """The convention of the results."""
        return self.named_convention or CATALOG

    def basis_for_labels(self, basis: str | None = None) -> str:
        """Choose the basis of a result that is read by its states' labels.

        `basis` is what a later call names, such as one of a `Coupling`'s methods.
        """
        if basis is None:
            return self.basis or ("paper" if self.convention == CATALOG else "de-swart")
        basis = basis_named(basis)
        if basis == "de-swart" and self.named_convention is None:
            raise InputError(
                "De Swart's basis is named too late: these copies already have the signs of the "
                "convention 'catalog'. For the signs of the printed tables, name the basis when "
                "you couple, as in couple(…, basis='de-swart'). To keep these copies, couple with "
                "convention='catalog'"
            )
        return basis

    def basis_for_rows(self, basis: str | None = None) -> str:
        """Choose the basis of a result that is read by its rows, such as a matrix.

        A convention alone does not name it, since the rows would not be those of `generate`.
        """
        if basis is None and self.basis is None and self.convention != CATALOG:
            raise InputError(
                f"The convention {self.convention!r} needs a basis here, since this result is read "
                "by its rows. Give basis='de-swart' for the signs of the printed tables, or "
                "basis='paper' for the rows that the generators have by default"
            )
        return self.basis_for_labels(basis)

    def for_every_result(self) -> Self:
        """Let a convention of the printed tables name de Swart's basis for rows as well.

        That is safe where the matrices come in the same basis, as from one `Catalog` or one file.

        >>> SignChoice.of("draayer-akiyama", None).for_every_result().basis_for_rows()
        'de-swart'
        """
        if self.convention == CATALOG:
            return self
        return self._replace(basis=self.basis_for_labels())

    def overridden(self, convention: str | None, basis: str | None) -> Self:
        """Read the arguments of a call for which this choice holds the defaults.

        >>> SignChoice.of(None, "de-swart").overridden(None, "gt")
        SignChoice(named_convention='de-swart', basis='gt')
        """
        return self.of(
            self.named_convention if convention is None else convention,
            self.basis if basis is None else basis,
        )
