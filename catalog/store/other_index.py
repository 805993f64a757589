"""Reading only the index of another catalog, which may have been sent without its files."""

import os
from contextlib import closing
from pathlib import Path
from typing import Any, Protocol

from catalog import files
from catalog.errors import DamagedError, NoCatalogError
from catalog.files import PathLike
from catalog.store.archive import Archive, is_meant_as_zip
from catalog.store.entries import Records
from catalog.store.folder import (
    CHECKSUMS,
    ENTRY_FOLDERS,
    INDEX,
    Folder,
    index_version,
    refuse_newer,
)
from catalog.store.index.queries import Index


class _IndexFile(Folder):
    """An index without its catalog, under any name: `root` is the file. Nothing can repair it."""

    def damaged(self, file: str, cause: object) -> DamagedError:
        return DamagedError(f"Cannot use {self} as an index: {cause}. Ask for a new copy of it")

    def head(self, name: str, size: int = 100) -> bytes:
        with files.os_errors("read", self):
            return files.start_of(self.root, size) if name == INDEX else b""

    def obstacle(self, name: str) -> str | None:
        pointer = files.pointer_in(self.head(name))
        return None if pointer is None else f"it is {pointer}"

    def index_file(self) -> Path:
        return self.root

    def require_catalog(self) -> None:
        refuse_newer(index_version(self.head(INDEX)), self)


class OpenCatalog(Protocol):
    """A `Catalog`, as the layers that may not import it know it."""

    @property
    def path(self) -> Path: ...


def records_at(source: OpenCatalog | PathLike | None) -> Records:
    """Return what a `Catalog`, a folder, a zip or an index file lists, from the index alone."""
    with closing(Index(place_of(source))) as index:
        return index.records()


def place_of(source: OpenCatalog | PathLike | None) -> Folder:
    """Find the folder, the archive or the index file that a caller means."""
    is_path = source is None or isinstance(source, str | os.PathLike)
    path: Any = source if is_path else getattr(source, "path", source)  # as_path checks it
    shown = Folder.at(None).shown if path is None else files.as_path(path)
    with files.os_errors("read", shown):
        if shown.is_dir():
            has_files = any((shown / name).exists() for name in (CHECKSUMS, *ENTRY_FOLDERS))
            if has_files or not (shown / INDEX).is_file():
                return Folder.at(shown)
            shown /= INDEX
        if not shown.is_file():
            raise NoCatalogError(
                f"There is no file or folder at {shown}. "
                f"Give a catalog's folder, an archive or an {INDEX}"
            )
    file = _IndexFile(shown.absolute(), shown)
    if index_version(file.head(INDEX)) is None and is_meant_as_zip(file):
        return Archive(file.root, file.shown)
    return file
