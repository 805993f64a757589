"""A catalog as one zip file."""

import re
import shlex
import shutil
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from catalog import files
from catalog.errors import DamagedError, InputError
from catalog.store import checksums, irrep_files, readme
from catalog.store.index.draft import drafting
from catalog.store.layout import (
    CHECKSUMS,
    INDEX,
    IRREPS,
    README,
    Folder,
    file_of,
    index_version,
    irrep_of,
    is_litter,
    refuse_newer,
)
from catalog.store.records import Record, largest_file, sha256
from catalog.su3.irrep import Irrep

# zipfile bounds the output of these two methods only.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# What zipfile raises on damage, on encryption and on methods that it lacks.
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError,
               RuntimeError, ValueError, OverflowError)  # fmt: skip


def _entry(name: str, size: int, method: int = zipfile.ZIP_DEFLATED) -> zipfile.ZipInfo:
    """A member with no date, so that equal catalogs pack alike."""
    entry = zipfile.ZipInfo(name)
    entry.compress_type, entry.external_attr = method, (stat.S_IFREG | 0o664) << 16
    entry.file_size = size  # from which zipfile decides on ZIP64
    return entry


def write_archive(
    folder: Folder, records: list[Record], path: Path, on_packed: Callable[[Irrep], None]
) -> None:
    """Zip these irreps with an index of their own, one file in memory at a time."""
    with zipfile.ZipFile(path, "w") as archive, files.temporary_in(path.parent) as index:
        for name, content in ((README, readme.TEXT), (CHECKSUMS, checksums.render(records))):
            archive.writestr(_entry(name, len(content)), content)
        with drafting(index, None) as draft:
            for record in records:
                image = irrep_files.read_recorded(folder, record)
                archive.writestr(
                    _entry(file_of(record.irrep), len(image), zipfile.ZIP_STORED), image
                )
                draft.add(record)
                on_packed(record.irrep)
            draft.closed()
        entry = _entry(INDEX, index.stat().st_size)
        with index.open("rb") as source, archive.open(entry, "w") as target:
            shutil.copyfileobj(source, target, 2**20)


class Archive:
    """A zip whose names and sizes are in order. Nothing is ever extracted by a member's name."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self._path, self._zip = path, archive
        refuse_newer(self._format_version(), path)  # first: a newer layout may fail what follows
        self._members = self._catalog_members()
        self.hashes = self._listed_hashes()

    def refusal(self, cause: str) -> DamagedError:
        return DamagedError(f"Refused {self._path}: {cause}. Ask the sender to pack it again")

    def size(self, irrep: Irrep) -> int:
        return self._members[file_of(irrep)].file_size

    def read(self, irrep: Irrep) -> bytes:
        image = self._content(file_of(irrep))
        if sha256(image) != self.hashes[irrep]:
            raise self.refusal(f"{file_of(irrep)} does not have the SHA-256 in {CHECKSUMS}")
        return image

    def _format_version(self) -> int | None:
        """All that is read of the archive's index, which is derived anew."""
        for entry in self._zip.infolist():
            name = checksums.portable(entry.filename).split("/")[-1]
            if name == INDEX and entry.compress_type in _METHODS:
                with suppress(*_ZIP_ERRORS), self._zip.open(entry) as index:
                    return index_version(index.read(100))
        return None

    def _content(self, name: str) -> bytes:
        entry = self._members[name]
        if entry.compress_type not in _METHODS:
            raise self.refusal(f"{name} is compressed by another method than deflate")
        if entry.flag_bits & 1:
            raise self.refusal(f"{name} is encrypted")
        try:
            with self._zip.open(entry) as member:
                return member.read(entry.file_size + 1)
        except _ZIP_ERRORS as error:
            raise self.refusal(f"{name} is damaged ({error})") from error

    def _catalog_members(self) -> dict[str, zipfile.ZipInfo]:
        """The files by their path inside the catalog, wherever in the zip that is."""
        members = {}
        for entry in self._zip.infolist():
            name = checksums.portable(entry.filename)
            if re.match(r"[/\\]|[A-Za-z]:", entry.filename) or ".." in name.split("/"):
                raise self.refusal(f"the member path {entry.filename!r} leaves the folder")
            if entry.filename.endswith(("/", "\\")) or any(map(is_litter, name.split("/"))):
                continue
            if stat.S_ISLNK(entry.external_attr >> 16):
                raise self.refusal(f"the member {name!r} is a symbolic link")
            if name in members:
                raise self.refusal(f"it holds {name!r} twice")
            members[name] = entry
        roots = [n.removesuffix(CHECKSUMS) for n in members if n.split("/")[-1] == CHECKSUMS]
        if len(roots) != 1:
            raise self.refusal(
                f"it holds {len(roots)} catalogs"
                if roots
                else f"it holds no catalog (no {CHECKSUMS})"
            )
        return {n.removeprefix(roots[0]): e for n, e in members.items() if n.startswith(roots[0])}

    def _listed_hashes(self) -> dict[Irrep, str]:
        if self._members[CHECKSUMS].file_size > checksums.MAX_BYTES:
            raise self.refusal(f"{CHECKSUMS} is larger than any catalog allows")
        listed, unusable = checksums.parse(self._content(CHECKSUMS))
        if unusable:
            raise self.refusal(f"line {unusable[0]} of {CHECKSUMS} is damaged")
        hashes = {}
        for name in sorted(listed.keys() | self._members.keys()):
            irrep = irrep_of(name)
            if name in listed and name not in self._members:
                raise self.refusal(f"{name!r} is listed in {CHECKSUMS} but missing")
            if irrep is None:
                if name in listed and name.startswith(f"{IRREPS}/"):
                    raise self.refusal(f"{name!r} is no name of an irrep within the limits")
            elif name not in listed:
                raise self.refusal(f"{name} is not listed in {CHECKSUMS}")
            elif self.size(irrep) > largest_file(irrep):
                raise self.refusal(f"{name} is larger than {irrep} allows")
            else:
                hashes[irrep] = listed[name]
        return hashes


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    if path.is_dir():
        raise InputError(
            f"{path} is a folder, not a zip. If it is an unzipped catalog, use it with -C, "
            f"or pack it: su3cat pack all.zip -C {shlex.quote(str(path))}"
        )
    with files.os_errors("read", path):
        file = path.open("rb")
    with file:
        try:
            archive = zipfile.ZipFile(file)
        except _ZIP_ERRORS as error:
            raise DamagedError(
                f"Refused {path}: it is truncated, damaged or no zip at all ({error}). "
                "Copy it again"
            ) from error
        with archive:
            yield Archive(path, archive)
