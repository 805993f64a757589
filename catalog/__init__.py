"""Verified SU(3) generators, after R. Shurtleff, arXiv:0908.3864, and their couplings.

The names in `__all__` are the public interface; every submodule is private. Each name is imported
on first use, so that a command or a worker loads only the libraries that it needs.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from catalog.errors import (
    BusyError,
    CatalogError,
    CatalogWarning,
    DamagedError,
    InputError,
    LimitError,
    MissingExtraError,
    NoCatalogError,
    NotFoundError,
    StorageError,
    VersionError,
    WorkerError,
)
from catalog.version import __version__

_HOMES = {
    "AuditReport": "pipeline.audit",
    "BuildReport": "pipeline.build",
    "Catalog": "reader",
    "CheckReport": "formats.check",
    "CoupledStates": "su3.many.coupled_states",
    "Coupling": "su3.coupling.coupling",
    "Decomposition": "su3.decomposition",
    "Difference": "reader.difference",
    "Entries": "store.selection",
    "Irrep": "su3.irrep",
    "IrrepList": "store.selection",
    "Representation": "su3.representation",
    "SO3Basis": "su3.angular_momentum",
    "VerifyReport": "su3.verification",
    "atlas": "web.atlas",
    "audit": "pipeline.audit",
    "build": "pipeline.build",
    "check": "formats.check",
    "couple": "su3.coupling.coupling",
    "couple_many": "su3.many.coupled_states",
    "decompose": "formats.check",
    "diff": "reader.difference",
    "export": "formats.export",
    "f_symbol": "su3.recoupling.symbols",
    "generate": "su3.generators",
    "nine_j": "su3.recoupling.symbols",
    "pack": "pipeline.pack",
    "plot": "plots",
    "r_symbol": "su3.recoupling.symbols",
    "reduced_elements": "su3.tensors",
    "remove": "pipeline.remove",
    "repair": "pipeline.audit",
    "singlets": "su3.many.coupled_states",
    "structure_constants": "su3.operators",
    "symbol_table": "su3.recoupling.tables",
    "tensor_operators": "su3.tensors",
    "unpack": "pipeline.unpack",
    "verify": "su3.verification.verify",
    "z_symbol": "su3.recoupling.symbols",
}

if _TYPE_CHECKING:
    from catalog.formats.check import CheckReport, check, decompose
    from catalog.formats.export import export
    from catalog.pipeline.audit import AuditReport, audit, repair
    from catalog.pipeline.build import BuildReport, build
    from catalog.pipeline.pack import pack
    from catalog.pipeline.remove import remove
    from catalog.pipeline.unpack import unpack
    from catalog.plots import plot
    from catalog.reader import Catalog
    from catalog.reader.difference import Difference, diff
    from catalog.store.selection import Entries, IrrepList
    from catalog.su3.angular_momentum import SO3Basis
    from catalog.su3.coupling.coupling import Coupling, couple
    from catalog.su3.decomposition import Decomposition
    from catalog.su3.generators import generate
    from catalog.su3.irrep import Irrep
    from catalog.su3.many.coupled_states import CoupledStates, couple_many, singlets
    from catalog.su3.operators import structure_constants
    from catalog.su3.recoupling.symbols import f_symbol, nine_j, r_symbol, z_symbol
    from catalog.su3.recoupling.tables import symbol_table
    from catalog.su3.representation import Representation
    from catalog.su3.tensors import reduced_elements, tensor_operators
    from catalog.su3.verification import VerifyReport
    from catalog.su3.verification.verify import verify
    from catalog.web.atlas import atlas
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'catalog' has no attribute {name!r}")
        if name == "Catalog":  # or the first lookup would stall on it
            _import_module("scipy.sparse")
        return getattr(_import_module(f"catalog.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "AuditReport",
    "BuildReport",
    "BusyError",
    "Catalog",
    "CatalogError",
    "CatalogWarning",
    "CheckReport",
    "CoupledStates",
    "Coupling",
    "DamagedError",
    "Decomposition",
    "Difference",
    "Entries",
    "InputError",
    "Irrep",
    "IrrepList",
    "LimitError",
    "MissingExtraError",
    "NoCatalogError",
    "NotFoundError",
    "Representation",
    "SO3Basis",
    "StorageError",
    "VerifyReport",
    "VersionError",
    "WorkerError",
    "__version__",
    "atlas",
    "audit",
    "build",
    "check",
    "couple",
    "couple_many",
    "decompose",
    "diff",
    "export",
    "f_symbol",
    "generate",
    "nine_j",
    "pack",
    "plot",
    "r_symbol",
    "reduced_elements",
    "remove",
    "repair",
    "singlets",
    "structure_constants",
    "symbol_table",
    "tensor_operators",
    "unpack",
    "verify",
    "z_symbol",
]
