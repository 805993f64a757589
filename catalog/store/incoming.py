"""The zip or folder that `unpack` merges, of which nothing is trusted."""

import stat
from abc import ABC, abstractmethod
from pathlib import Path

from catalog import files
from catalog.errors import DamagedError, warn
from catalog.store import entry_files
from catalog.store.archive import (
    GIVE_A_CATALOG,
    PACK_AGAIN,
    Archive,
    UnreadableMemberError,
    only_root,
    refusal_of,
)
from catalog.store.entries import Entry, entry_of, sha256
from catalog.store.folder import (
    CHECKSUMS,
    ENTRY_FOLDERS,
    INDEX,
    Folder,
    index_version,
    is_system_file,
    refuse_newer,
)
from catalog.text import counted


class Incoming(ABC):
    """A collaborator's zip or folder, whose names and sizes are in order.

    `hashes` has the SHA-256 that is claimed for each entry, and `folder` reads the other files.
    """

    def __init__(self, path: Path, folder: Folder, sizes: dict[str, int], advice: str) -> None:
        self.folder = folder
        self._path = path
        self._sizes = sizes
        self._advice = advice
        self.hashes = self._listed_hashes()

    @staticmethod
    def at(path: Path) -> "Incoming":
        with files.os_errors("read", path):
            mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            return _IncomingFolder(path)
        if not stat.S_ISREG(mode):
            raise refusal_of(path, "it is a pipe or a device", "Save the archive as a file first")
        return _IncomingZip(path)

    @abstractmethod
    def _content(self, name: str) -> bytes:
        """Read at most one byte more than the file's size."""

    def _absence(self, name: str) -> str:
        obstacle = self.folder.obstacle(name) if entry_of(name) else None
        return obstacle or "missing"

    def refusal(self, cause: str, advice: str | None = None) -> DamagedError:
        return refusal_of(self._path, cause, advice or self._advice)

    def size(self, entry: Entry) -> int:
        return self._sizes[entry.file]

    def read(self, entry: Entry) -> bytes:
        image = self._real_content(entry.file)
        if sha256(image) != self.hashes[entry]:
            raise self.refusal(f"{entry.file} does not have the SHA-256 in {CHECKSUMS}")
        return image

    def _real_content(self, name: str) -> bytes:
        content = self._content(name)
        if pointer := files.pointer_in(content):
            raise self.refusal(f"{name} is {pointer}", "Get the files themselves")
        return content

    def _listed_hashes(self) -> dict[Entry, str]:
        if self._sizes[CHECKSUMS] > entry_files.MAX_BYTES:
            raise self.refusal(f"{CHECKSUMS} is larger than any catalog allows")
        listed, unusable = entry_files.parse(self._real_content(CHECKSUMS))
        if unusable:
            raise self.refusal(f"line {unusable[0]} of {CHECKSUMS} is damaged")
        hashes = {}
        for name in sorted(listed.keys() | self._sizes.keys()):
            entry = entry_of(name)
            if name in listed and name not in self._sizes:
                raise self.refusal(f"{name!r} is listed in {CHECKSUMS} but {self._absence(name)}")
            if entry is None:
                if name in listed and name.split("/")[0] in ENTRY_FOLDERS:
                    raise self.refusal(f"{name!r} is no name that a catalog's file can have")
            elif name not in listed:
                raise self.refusal(f"{name} is not listed in {CHECKSUMS}")
            elif self.size(entry) > entry.cost.largest_file:
                raise self.refusal(f"{name} is larger than {entry} allows")
            else:
                hashes[entry] = listed[name]
        return hashes


class _IncomingZip(Incoming):
    """The archive's own index is not read, since it is derived anew."""

    def __init__(self, path: Path) -> None:
        self._archive = Archive(path.absolute(), path)
        sizes = self._archive.sizes()
        if CHECKSUMS not in sizes:
            raise _no_catalog_in(path)
        super().__init__(path, self._archive, sizes, PACK_AGAIN)

    def _content(self, name: str) -> bytes:
        try:
            return self._archive.read(name, self._sizes[name] + 1)
        except UnreadableMemberError as error:
            raise self.refusal(f"{name} is {error.state}", error.advice) from error


class _IncomingFolder(Incoming):
    def __init__(self, path: Path) -> None:
        if not (roots := _roots_below(path)):
            raise _no_catalog_in(path)
        folder = Folder.at(only_root(path, roots))
        refuse_newer(index_version(folder.head(INDEX)), path)
        listed, _ = entry_files.parse(folder.head(CHECKSUMS, entry_files.MAX_BYTES))
        unlisted = folder.entry_files().keys() - listed.keys()
        if unlisted and folder.is_unfinished():
            warn(
                f"Passed over {counted(len(unlisted), 'file')} that the catalog at {folder} does "
                f"not list. {folder.why_unfinished()}"
            )
            unlisted = set()
        names = {*unlisted, *listed, CHECKSUMS}
        inside = (name for name in names if ".." not in name.split("/"))
        sizes = {name: size for name in inside if (size := folder.size_of(name)) is not None}
        advice = f"Copy it again, or mend it: {folder.command('repair')}"
        super().__init__(path, folder, sizes, advice)

    def _content(self, name: str) -> bytes:
        return self.folder.head(name, self._sizes[name] + 1)


def _no_catalog_in(path: Path) -> DamagedError:
    return refusal_of(path, f"it holds no catalog (no {CHECKSUMS})", GIVE_A_CATALOG)


def _roots_below(path: Path) -> list[str]:
    """Find the nearest catalogs in a folder. Unzipping often wraps one in a folder or two."""
    with files.os_errors("read", path):
        files.start_of(path / CHECKSUMS)  # raises if the folder is closed to us, which glob hides
        for depth in range(4):
            roots = [
                str(found.parent)
                for found in path.glob("*/" * depth + CHECKSUMS)
                if _belongs_to_a_catalog(found)
                and not any(map(is_system_file, found.relative_to(path).parts))
            ]
            if roots:
                return roots
    return []


def _belongs_to_a_catalog(checksums: Path) -> bool:
    """Tell a catalog's list of hashes from another of that name, such as a paper's own."""
    beside = (checksums.parent / name for name in (INDEX, *ENTRY_FOLDERS))
    return checksums.is_file() and any(path.exists() for path in beside)
