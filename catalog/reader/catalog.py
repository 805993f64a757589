"""Looking irreps, states and couplings up in a catalog."""

import weakref
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from catalog.caching import cached_property
from catalog.display.catalogs import catalog_card
from catalog.files import PathLike
from catalog.progress import ProgressLike, reporting
from catalog.reader.citation import cite_stored
from catalog.reader.coupling_queries import read_coupling, stored_products
from catalog.reader.irrep_queries import irrep_table, stored_irreps
from catalog.reader.state_queries import StateFilter, all_states, irreps_searched, multiplet_chunks
from catalog.store.archive import Archive, folder_or_archive
from catalog.store.entries import (
    IrrepEntry,
    catalog_fingerprint,
    couplings_among,
    irreps_among,
)
from catalog.store.folder import INDEX, Folder
from catalog.store.h5.stored import LazyFile
from catalog.store.index.queries import Index
from catalog.store.inventory import complete_level, couplings_in_words, irreps_in_words
from catalog.store.notices import notices_of
from catalog.store.selection import Entries, Products, Selection, as_entries
from catalog.su3.arrays import States
from catalog.su3.coupling.sign_choice import SignChoice
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.irreps.labels import Label
from catalog.su3.irreps.parsing import as_irrep, as_label
from catalog.su3.matrices.representation import Representation
from catalog.text import counted, html_table

if TYPE_CHECKING:
    from catalog.store.index.queries import Engine, Table
    from catalog.su3.coupling.coupling import Coupling


class Catalog:
    """A stored catalog of irreps and couplings, opened for reading.

    ``cat[irrep]`` gives the `Representation` of an irrep in any spelling, equal bit for bit to
    what `generate` gives. ``irrep in cat``, ``len(cat)`` and iteration concern the stored irreps,
    and `couplings` lists the products. A lookup reads one file and checks its hash, and each matrix
    is decoded when it is first used.

    Asking for an irrep that is not stored is a `NotFoundError`. A bound that reaches past what the
    catalog holds gives what is there, and one `CatalogWarning`.

    A catalog takes no lock, and each call sees it as it then stands, even while a writer is at
    work. It can be shared between threads, inherited by a fork, or pickled to other processes.
    Closing it, by `close` or by a ``with`` block, is optional.

    Parameters
    ----------
    path : str or path, optional
        The catalog's folder, or a zip archive made by `pack`. The default is ``$SU3_CATALOG`` if
        that is set, and otherwise ``data/su3``.
    basis : {"paper", "gt", "de-swart", "cartesian"}, optional
        The basis of ``cat[irrep]`` and `states`, and the default of `coupling`, `cite` and
        `export`. It is "paper", or "de-swart" if the convention is not "catalog".
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        The default of `coupling`, `cite` and `export`. It is "catalog", or "de-swart" if that is
        the basis. A call overrides only what it names.

    Raises
    ------
    InputError
        If there is no such basis or convention.
    NoCatalogError
        If there is no catalog at the path.
    DamagedError
        If its index or its archive cannot be used. A lookup raises this for a damaged file.
    VersionError
        If its format is newer than this release.

    See Also
    --------
    build : Make or extend a catalog.
    unpack : Check a stranger's archive in full, and merge it into a catalog.

    Examples
    --------
    >>> with Catalog("data/su3") as cat:
    ...     cat["15"].irrep, (2, 1) in cat, len(cat)
    (Irrep(p=2, q=1), True, 15)
    >>> Catalog(basis="gt")["3"].T3.diagonal()  # up, down and strange
    array([ 0.5, -0.5,  0. ])
    """

    def __init__(
        self,
        path: PathLike | None = None,
        *,
        basis: str | None = None,
        convention: str | None = None,
    ) -> None:
        signs = SignChoice.of(convention, basis).for_every_result()
        self._open(folder_or_archive(path), signs)

    def _open(self, folder: Folder, signs: SignChoice) -> None:
        self._folder = folder
        self._signs = signs
        self._index = Index(self._folder)
        # SQLAlchemy's cycles would keep the copy of an archive's index until they are collected.
        weakref.finalize(self, _let_go, self._index, self._folder)
        self._index.check()

    @property
    def path(self) -> Path:
        """The absolute path of the catalog's folder, or of its zip archive.

        Examples
        --------
        >>> Catalog("data/su3").path.name
        'su3'
        """
        return self._folder.root

    @property
    def basis(self) -> str:
        """The basis of ``cat[irrep]`` and `states`, which is also the default of `coupling`.

        Examples
        --------
        >>> Catalog().basis, Catalog(convention="pdg").basis
        ('paper', 'de-swart')
        """
        return self._signs.basis_for_rows()

    @property
    def convention(self) -> str:
        """The default convention of `coupling`.

        Examples
        --------
        >>> Catalog(basis="cartesian").convention, Catalog(basis="de-swart").convention
        ('catalog', 'de-swart')
        """
        return self._signs.convention

    @property
    def fingerprint(self) -> str:
        """A SHA-256 of the catalog's numbers, as 64 hexadecimal digits.

        It is equal for two catalogs exactly if they list the same entries with the same numbers. It
        changes when the catalog grows, so use `cite` to identify the part that you used.

        Examples
        --------
        >>> len(Catalog().fingerprint)
        64
        """
        return catalog_fingerprint(self._index.records().values())

    def info(self) -> dict[str, Any]:
        """Summarise what the catalog holds, from its index alone.

        Returns
        -------
        dict
            What ``su3cat info --json`` prints. ``irreps``, ``states``, ``couplings`` and
            ``factors`` are counts, and ``holds`` and ``holds_couplings`` say the same in words.
            Every irrep is there up to p+q = ``complete_level``, and the largest has ``max_level``;
            either is None if there is no such level. ``size`` is in bytes, for an archive as if it
            were unzipped. ``max_error`` is the worst residual of any verification, and
            ``unfinished`` says that a writer is at work or was interrupted. The rest are ``path``,
            ``format_version`` and ``fingerprint``.

        Examples
        --------
        >>> info = Catalog().info()
        >>> info["holds"], info["states"]
        ('p+q ≤ 4', 182)
        """
        _, records, factors = self._index.listing()
        irreps = irreps_among(records)
        pairs = couplings_among(records)
        return {
            "path": str(self.path),
            "format_version": self._folder.format_version(),
            "irreps": len(irreps),
            "states": sum(irrep.dim for irrep in irreps),
            "holds": irreps_in_words(irreps),
            "couplings": len(pairs),
            "factors": factors,
            "holds_couplings": couplings_in_words(pairs),
            "complete_level": complete_level(irreps),
            "max_level": max((irrep.level for irrep in irreps), default=None),
            "size": sum(record.size for record in records.values())
            + (self._folder.size_of(INDEX) or 0),
            "max_error": max((record.max_error for record in records.values()), default=0.0),
            "unfinished": self._folder.is_unfinished(),
            "fingerprint": catalog_fingerprint(records.values()),
        }

    def irreps(
        self,
        *,
        max_level: int | None = None,
        max_dim: int | None = None,
        triality: Label | None = None,
        s: Label | None = None,
        y: Label | None = None,
    ) -> list[Irrep]:
        """List the stored irreps that pass every filter given, by p and then q.

        Parameters
        ----------
        max_level : int, optional
            The largest p+q.
        max_dim : int, optional
            The largest dimension.
        triality : int, optional
            The value of (p − q) mod 3. −1 is taken as 2.
        s, y : number or str, optional
            Keep the irreps that have a multiplet with this isospin and this hypercharge. A fraction
            may be given as text, such as ``"2/3"``.

        Returns
        -------
        list of Irrep

        Raises
        ------
        InputError
            If a filter is no possible value of its label.

        Warns
        -----
        CatalogWarning
            If `max_level` or `max_dim` takes in irreps that the catalog lacks.

        Examples
        --------
        >>> [irrep.name for irrep in Catalog().irreps(max_dim=10, triality=0)]
        ['1', '10bar', '8', '10']
        """
        records = self._index.records()
        return stored_irreps(self._folder, records, max_level, max_dim, triality, s, y)

    def table(
        self,
        *,
        max_level: int | None = None,
        max_dim: int | None = None,
        triality: Label | None = None,
        s: Label | None = None,
        y: Label | None = None,
    ) -> NDArray[np.void]:
        """Tabulate the stored irreps with their Casimirs and fingerprints.

        Parameters
        ----------
        max_level, max_dim, triality, s, y : optional
            The filters of `irreps`, with the same errors and warnings.

        Returns
        -------
        numpy.ndarray, shape (n,)
            A structured array with a row for each irrep, which ``pandas.DataFrame`` takes as it
            is. Its fields are ``p``, ``q``, ``name``, ``dim``, ``level``, ``triality``,
            ``casimir2``, ``casimir3``, ``dynkin_index`` and ``fingerprint``. The Casimirs and the
            Dynkin index are floats; an `Irrep` has them as fractions.

        Examples
        --------
        >>> Catalog().table(max_dim=8, triality=0)[["name", "casimir2", "dynkin_index"]].tolist()
        [('1', 0.0, 0.0), ('8', 3.0, 3.0)]
        """
        records = self._index.records()
        irreps = stored_irreps(self._folder, records, max_level, max_dim, triality, s, y)
        return irrep_table(irreps, records)

    def states(
        self,
        irrep: IrrepLike | None = None,
        *,
        p: int | None = None,
        q: int | None = None,
        s: Label | None = None,
        sigma: Label | None = None,
        u3: Label | None = None,
        y: Label | None = None,
        max_level: int | None = None,
    ) -> States:
        """Find the states that pass every filter given, in one irrep or across all.

        Parameters
        ----------
        irrep : Irrep, str, int or pair of int, optional
            The one irrep to search, in any spelling.
        p, q : int, optional
            Dynkin labels that the irreps must have, in place of `irrep`.
        s, sigma, u3, y : number or str, optional
            The isospin, its third component, the third component of U-spin, and the hypercharge. A
            fraction may be given as text, such as ``"2/3"``.
        max_level : int, optional
            The largest p+q.

        Returns
        -------
        numpy.ndarray, shape (n,)
            A structured array with the fields ``p``, ``q``, ``s``, ``sigma``, ``u3``, ``y`` and
            ``row``, sorted by irrep and row. ``row`` counts from 0 in the catalog's `basis`.

        Raises
        ------
        NotFoundError
            If one irrep is named and is not stored.
        InputError
            If a filter is no possible value of its label, or if the query reaches an irrep whose
            rows have no labels, as in the Cartesian basis for p = q > 0.
        LimitError
            If the result would be over the limit on memory, which by default is 76 million states.
            `iter_states` has no such limit.

        Warns
        -----
        CatalogWarning
            If the bounds take in irreps that the catalog lacks.

        Examples
        --------
        >>> Catalog().states(sigma="1/2", u3=0, max_level=2)[["p", "q", "row"]].tolist()
        [(0, 2, 2), (1, 0, 1)]
        """
        wanted = StateFilter.of(s, sigma, u3, y, self.basis)
        irreps = irreps_searched(self._folder, self._index, irrep, p, q, max_level)
        return all_states(self._index, irreps, wanted)

    def iter_states(
        self,
        irrep: IrrepLike | None = None,
        *,
        p: int | None = None,
        q: int | None = None,
        s: Label | None = None,
        sigma: Label | None = None,
        u3: Label | None = None,
        y: Label | None = None,
        max_level: int | None = None,
    ) -> Iterator[States]:
        """Stream the result of `states` in arrays of bounded size, with no limit in all.

        Parameters
        ----------
        irrep, p, q, s, sigma, u3, y, max_level : optional
            The filters of `states`. They are checked at the call, before the first array.

        Returns
        -------
        iterator of numpy.ndarray
            Consecutive parts of what `states` returns, each of up to about 65,000 states.

        Raises
        ------
        NotFoundError
            If one irrep is named and is not stored, or if an irrep is removed from the catalog
            before the stream reaches it.

        Examples
        --------
        >>> sum(len(chunk) for chunk in Catalog().iter_states(max_level=2))
        27
        """
        wanted = StateFilter.of(s, sigma, u3, y, self.basis)
        irreps = irreps_searched(self._folder, self._index, irrep, p, q, max_level)
        return map(wanted.states, multiplet_chunks(self._index, irreps, wanted))

    def couplings(
        self, into: IrrepLike | None = None, *, max_level: int | None = None
    ) -> list[tuple[Irrep, Irrep]]:
        """List the stored products, each pair of irreps once.

        Parameters
        ----------
        into : Irrep, str, int or pair of int, optional
            Keep the products in which this irrep occurs.
        max_level : int, optional
            Keep the products in which both factors have p+q up to this.

        Returns
        -------
        list of (Irrep, Irrep)
            Each pair has its lesser irrep first. A test with ``in`` takes the factors in either
            order and in any spelling.

        Warns
        -----
        CatalogWarning
            If `max_level` takes in products that the catalog lacks.

        Examples
        --------
        >>> [(a.name, b.name) for a, b in Catalog().couplings(into="8", max_level=1)]
        [('3bar', '3')]
        >>> ("8", "3") in Catalog().couplings(), "27x27" in Catalog().couplings()
        (True, False)
        """
        return stored_products(self._folder, self._index, into, max_level)

    def coupling(
        self,
        first: IrrepLike,
        second: IrrepLike,
        *,
        into: IrrepLike | None = None,
        convention: str | None = None,
        basis: str | None = None,
        progress: ProgressLike = None,
    ) -> "Coupling":
        """Read the Clebsch–Gordan coefficients of a stored product.

        Parameters
        ----------
        first, second : Irrep, str, int or pair of int
            The two factors. One file serves both orders.
        into : Irrep, str, int or pair of int, optional
            Keep only the copies of this irrep.
        convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
            The rule that fixes the signs and tells repeated irreps apart.
        basis : {"paper", "gt", "de-swart", "cartesian"}, optional
            The basis that the result's methods use when they are given none. Each of the two is
            by default the catalog's own. If that names none, it is as in `couple`.
        progress : bool or callable, optional
            True shows a bar, and a function is called as in `couple`.

        Returns
        -------
        Coupling
            What `couple` gives for the same arguments, bit for bit.

        Raises
        ------
        NotFoundError
            If the product is not stored, or `into` does not occur in it.
        DamagedError
            If its file does not have the recorded hash.

        Examples
        --------
        >>> Catalog().coupling("3", "3bar", into="8").terms
        ((Irrep(p=1, q=1), 1),)
        """
        pair = as_irrep(first), as_irrep(second)
        term = None if into is None else as_irrep(into)
        signs = self._signs.overridden(convention, basis)
        with reporting(progress, "reading") as report:
            return read_coupling(self._folder, self._index, pair, term, signs, report)

    @cached_property
    def engine(self) -> "Engine":
        """A read-only SQLAlchemy ``Engine`` on the index, for queries of your own.

        ``pandas.read_sql`` takes it too. Each new connection sees the catalog as it then stands.
        It shows the index as it is stored, so ``row`` is that of the basis "paper". Unlike the
        answers of `states` and `couplings`, the rows are not checked as they are read; `audit`
        checks them all.

        Examples
        --------
        >>> from sqlalchemy import text
        >>> with Catalog().engine.connect() as connection:
        ...     connection.execute(text("SELECT name FROM irreps WHERE dim = 10")).all()
        [('10bar',), ('10',)]
        """
        return self._index.engine()

    @property
    def tables(self) -> Mapping[str, "Table"]:
        """A SQLAlchemy ``Table`` for each table and view of the index, by name.

        They are ``irreps``, ``states``, ``multiplets``, ``labels``, ``seal``, ``couplings``,
        ``terms`` and ``coupling_terms``. A catalog of format 1 lacks the last three.

        Examples
        --------
        >>> from sqlalchemy import select
        >>> cat = Catalog()
        >>> states = cat.tables["states"]
        >>> query = select(states.c.row).where(states.c.p == 1, states.c.q == 1, states.c.s == 0)
        >>> with cat.engine.connect() as connection:
        ...     connection.scalar(query)
        0
        """
        return self._index.tables()

    def select(
        self,
        *,
        irreps: Iterable[IrrepLike] = (),
        max_level: int | None = None,
        max_coupling_level: int | None = None,
        couplings: Products = (),
    ) -> Entries:
        """Find the stored entries that a selection takes in. Choosing nothing means everything.

        Parameters
        ----------
        irreps : iterable, optional
            Irreps, each in any spelling.
        max_level : int, optional
            Add every stored irrep with p+q up to this.
        max_coupling_level : int, optional
            Add every stored product in which both factors have p+q up to this.
        couplings : iterable, optional
            Products, each as text such as ``"8x10"`` or as a pair of irreps.

        Returns
        -------
        Entries
            What `pack` would write for the same arguments, with its fingerprint.

        Raises
        ------
        NotFoundError
            If an entry that is named is not stored.

        Warns
        -----
        CatalogWarning
            If a bound takes in entries that the catalog lacks.

        Examples
        --------
        >>> print(Catalog().select(irreps=["27"], max_level=1, couplings=["8x8"]))
        p+q ≤ 1, (2,2), and (1,1) × (1,1)
        """
        selection = Selection.of(
            irreps=irreps,
            max_level=max_level,
            max_coupling_level=max_coupling_level,
            couplings=couplings,
        )
        chosen = selection.records_in(self._folder, self._index.records())
        return as_entries(chosen, fingerprint=catalog_fingerprint(chosen.values()))

    def notices(self) -> dict[str, bytes]:
        """Read the licences, citations and notes that `pack` and `atlas` pass on.

        Returns
        -------
        dict
            The content of each file, by its name. ``README.txt`` has only the notes that were added
            to its standard text.

        Warns
        -----
        CatalogWarning
            If a notice is left out, as one that is too large or is a link.

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("data/su3/LICENSE").write_text("CC0")
        >>> Catalog("data/su3").notices()
        {'LICENSE': b'CC0'}
        """
        return notices_of(self._folder)

    def cite(
        self,
        *,
        irreps: Iterable[IrrepLike] = (),
        max_level: int | None = None,
        max_coupling_level: int | None = None,
        couplings: Products = (),
        basis: str | None = None,
        convention: str | None = None,
    ) -> str:
        """Cite the numbers that you used, as BibTeX.

        Parameters
        ----------
        irreps, max_level, max_coupling_level, couplings : optional
            The selection, as for `select`. Choosing nothing means everything. Give the factors of a
            product in the order in which you coupled them, since that changes signs.
        basis, convention : str, optional
            Those that you used, as for `catalog.cite`. The defaults are this catalog's.

        Returns
        -------
        str
            Two entries: Shurtleff's paper, and this software. The second gives the fingerprint of
            the selection, which is that of the archive that `pack` makes of it, and the
            ``su3cat export`` command that writes its numbers in your signs.

        Raises
        ------
        NotFoundError
            If the catalog lacks any of the selection, even within a bound, or is empty.

        Examples
        --------
        >>> print(Catalog().cite(irreps=["8", "10"]))  # doctest: +ELLIPSIS
        @misc{shurtleff2009,
        ...
          selection = {1,1 3,0},
        ...
        """
        selection = Selection.of(
            irreps=irreps,
            max_level=max_level,
            max_coupling_level=max_coupling_level,
            couplings=couplings,
        )
        signs = self._signs.overridden(convention, basis)
        return cite_stored(self._folder, self._index.records(), selection, signs)

    def export(
        self,
        file: PathLike,
        *,
        irreps: Iterable[IrrepLike] = (),
        max_level: int | None = None,
        max_coupling_level: int | None = None,
        couplings: Products = (),
        basis: str | None = None,
        convention: str | None = None,
        generators: str = "TUV",
        force: bool = False,
        progress: ProgressLike = None,
    ) -> Entries:
        """Write irreps and couplings to one HDF5 file, for a program in any language.

        Every matrix is written out, as :doc:`/reference/other-languages` describes. The file
        appears whole or not at all.

        Parameters
        ----------
        file : str or path
            The name, which ends in .h5. With {p} and {q} in it, each irrep gets a file of its own,
            in any format of `catalog.export`.
        irreps, max_level, max_coupling_level, couplings : optional
            The selection, as for `select`. Choosing nothing means everything. A product that is
            named is written in that order of its factors, and any other in both orders.
        basis, convention : str, optional
            As for `coupling`. The defaults are this catalog's.
        generators : {"TUV", "F"}, default "TUV"
            The matrices T±, T3, U±, U3 and V±, or the hermitian F1 … F8.
        force : bool, default False
            Overwrite a file that exists, unless it is one of the catalog's.
        progress : bool or callable, optional
            True shows a bar, and a function is called as in `catalog.export`.

        Returns
        -------
        Entries
            What was written, with its fingerprint.

        Raises
        ------
        NotFoundError
            If the catalog lacks any of the selection, even within a bound.
        LimitError
            If the file would not fit on the disk, or would take too long.
        StorageError
            If the file exists and `force` is false, or if it cannot be written.

        Examples
        --------
        >>> print(Catalog().export("tables.h5", max_level=2, couplings=["8x8"], generators="F"))
        p+q ≤ 2, and (1,1) × (1,1)
        """
        from catalog.formats.export import export_selection  # loads SciPy

        signs = self._signs.overridden(convention, basis)
        written, _ = export_selection(
            file,
            self,
            irreps=irreps,
            max_level=max_level,
            max_coupling_level=max_coupling_level,
            couplings=couplings,
            basis=signs.basis,
            convention=signs.named_convention,
            generators=generators,
            force=force,
            progress=progress,
        )
        return written

    def __getitem__(self, irrep: IrrepLike) -> Representation:
        """Read an irrep, given in any spelling. One that is not stored is a `NotFoundError`."""
        irrep = as_irrep(irrep)
        record, image = self._index.read(IrrepEntry.of(irrep))
        stored = Representation(irrep, LazyFile(image, record.sha256, irrep, self._folder))
        return stored.in_basis(self.basis)

    def __contains__(self, irrep: object) -> bool:
        """Tell whether an irrep is stored. A misspelt name is an error, and not an absence."""
        return IrrepEntry.of(as_label(irrep)) in self._index.records()

    def __iter__(self) -> Iterator[Irrep]:
        return iter(irreps_among(self._index.records()))

    def __len__(self) -> int:
        return len(irreps_among(self._index.records()))

    def close(self) -> None:
        """Let go of the index file, and delete the temporary copy of an archive's index.

        This is optional, and a later call opens it again. Leaving a ``with`` block does the same.

        Examples
        --------
        >>> cat = Catalog()
        >>> cat.close()
        >>> len(cat)
        15
        """
        vars(self).pop("engine", None)  # whose url may name that copy
        _let_go(self._index, self._folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> tuple[Folder, SignChoice]:
        self._index.check()  # so that an archive has a copy of its index, to lend to workers
        return self._folder, self._signs

    def __setstate__(self, state: tuple[Folder, SignChoice]) -> None:
        self._open(*state)

    def __repr__(self) -> str:
        info = self.info()
        holds = f"{info['holds']}, {counted(info['states'], 'state')}"
        if info["couplings"]:
            holds += f", {counted(info['couplings'], 'coupling')}"
        if self._signs != SignChoice():
            holds += f", {self.basis} basis, {self.convention} convention"
        return f"<Catalog at {self._folder}: {holds}>"

    def _repr_html_(self) -> str:
        return html_table("SU(3) catalog", catalog_card(self.info()))


def _let_go(index: Index, folder: Folder) -> None:
    index.close()
    if isinstance(folder, Archive):
        folder.discard_index_copy()
