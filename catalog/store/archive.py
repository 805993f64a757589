"""A catalog as a zip file: reading it like a folder, and writing it.

An `Archive` is trusted as far as a folder is. No member is ever extracted under its own name.

Workers read archives too, so the index and SQLAlchemy are imported only where they are used.
"""

import os
import re
import shutil
import stat
import struct
import tempfile
import threading
import time
import zipfile
import zlib
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.util import Finalize
from pathlib import Path
from typing import IO, Any, NamedTuple
from weakref import WeakValueDictionary

from cachetools import LRUCache, cached

from catalog import files
from catalog.caching import CACHE_LOCK
from catalog.errors import DamagedError, NoCatalogError, StorageError
from catalog.files import PathLike
from catalog.permissions import let_owner_write
from catalog.store import entry_files
from catalog.store.entries import Entry, Record, entry_of
from catalog.store.folder import (
    CHECKSUMS,
    INDEX,
    Folder,
    index_version,
    is_system_file,
    refuse_newer,
)
from catalog.text import format_size, printable

# zipfile bounds the output of these two methods only.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# What zipfile raises on damage, on encryption and on methods that it lacks.
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)
_ENCRYPTED = 0b1  # among a member's flags
_SIZES_FOLLOW = 0b1000  # the data, so that the header before it has none
_IN_ZIP64_FIELD = 0xFFFFFFFF  # in place of a size
# Of the header before a member's data: the flags, the method, the CRC and the two sizes.
_LOCAL_HEADER = struct.Struct("<6xHH4xIII")
_OTHER_ARCHIVE = re.compile(r".+\.(tar(\.\w+)?|t[gbx]z2?|7z|rar)", re.IGNORECASE)
_CHUNK_BYTES = 2**20
_ANY_FILE_BYTES = 2**18  # every entry allows a file of this size
# An index is at most a few times as large as the files that it lists, and mostly far smaller.
_ANY_INDEX_BYTES = 2**20
_INDEX_BYTES_PER_FILE_BYTE = 16
_DIRECTORIES_CACHED = 4

_IS_ENCRYPTED = "encrypted"
_IS_COMPRESSED_OTHERWISE = "compressed by another method than deflate"
PACK_AGAIN = "Ask the sender to pack it again"
GIVE_A_CATALOG = (
    "Give a catalog's folder, or an archive made by su3cat pack. "
    "If a download has wrapped that in another zip, unzip the outer one first"
)
_BY_ANOTHER_TOOL = "Unzip it with another tool, such as 7-Zip, and unpack the folder that gives"


class _CurrentFile(threading.local):
    """The file under a `ZipFile` that outlives it. Each read sets its own thread's open `file`.

    Listing a zip's members takes a hundred times as long as reading one, so the `ZipFile` is kept.
    An open file is not, since Windows could not replace it, and forks would share its position.
    """

    file: IO[bytes]

    def __getattr__(self, name: str) -> Any:
        return getattr(self.file, name)


class _ZipDirectory(NamedTuple):
    """An open zip, and the files of the catalog in it, by their paths inside that catalog."""

    zip_file: zipfile.ZipFile
    current: _CurrentFile
    members: dict[str, zipfile.ZipInfo]
    largest_index: int  # that the entries' files allow
    identity: object  # of the zip, which changes when that is replaced


@dataclass(frozen=True)
class _IndexCopy:
    """An archive's index in the system's temporary folder.

    The file lives as long as this object does in the process `owner`. Pickled, it lends the file to
    another process, which then needs no copy of its own.
    """

    path: Path
    identity: object  # of the zip
    owner: int

    def __fspath__(self) -> str:
        return str(self.path)

    def serves(self, directory: _ZipDirectory) -> bool:
        is_there = os.path.exists(self)  # noqa: PTH110 - never raises
        return is_there and self.identity == directory.identity


# The copies that this process has, by the identities of their zips.
_index_copies: WeakValueDictionary[object, _IndexCopy] = WeakValueDictionary()
# A worker that cannot reach the copy that it was lent keeps its own for the next tasks.
_copies_for_tasks: dict[Path, _IndexCopy] = {}


class UnreadableMemberError(Exception):
    """A member of a zip cannot be read. `state` completes "it is …"."""

    def __init__(self, state: str, advice: str) -> None:
        self.state = state
        self.advice = advice


class Archive(Folder):
    """A zip file as a read-only folder: `root` is the zip.

    Each read opens the file anew, so a fork shares no position in it, and the zip can be replaced.
    Only its list of members is remembered. A member that cannot be read has no `head`, and
    `obstacle` says why.
    """

    _index_copy: _IndexCopy | None = None

    @property
    def remedy(self) -> str:
        return "Copy the archive again, or unzip it and run su3cat repair on its folder"

    def command(self, words: str) -> str:
        if words.startswith(("build", "repair", "remove")):
            return f"{self._unpacking}, and then su3cat {words}"
        return super().command(words)

    @property
    def _unpacking(self) -> str:
        return f"su3cat unpack {files.quoted(self)}"

    def damaged(self, file: str, cause: object) -> DamagedError:
        if file != INDEX:
            return super().damaged(file, cause)
        advice = f"Unpack the archive, which makes the index anew: {self._unpacking}"
        if str(cause).endswith((_IS_ENCRYPTED, _IS_COMPRESSED_OTHERWISE)):
            advice = _BY_ANOTHER_TOOL
        return DamagedError(f"Cannot use {self.shown / file}: {cause}. {advice}")

    def entry_files(self) -> dict[str, int | None]:
        return {name: size for name, size in self.sizes().items() if entry_of(name)}

    def top_files(self) -> dict[str, int]:
        return {name: size for name, size in self.sizes().items() if "/" not in name}

    def sizes(self) -> dict[str, int]:
        """Return the size of every file."""
        with self._opened() as directory:
            return {name: member.file_size for name, member in directory.members.items()}

    def size_of(self, name: str) -> int | None:
        with self._opened() as directory:
            return directory.members[name].file_size if name in directory.members else None

    def head(self, name: str, size: int = 100) -> bytes:
        try:
            return self.read(name, size)
        except UnreadableMemberError:
            return b""

    def obstacle(self, name: str) -> str | None:
        entry = entry_of(name)
        try:
            content = self.read(name, entry.cost.largest_file if entry else entry_files.MAX_BYTES)
        except UnreadableMemberError as error:
            return f"it is {error.state}"
        pointer = files.pointer_in(content)
        return None if pointer is None else f"it is {pointer}"

    def is_unfinished(self) -> bool:
        return False  # no writer is ever at work in an archive

    def is_catalog(self) -> bool:
        with self._opened() as directory:
            return bool(directory.members)

    def require_catalog(self) -> None:
        if not self.is_catalog():
            raise NoCatalogError(
                f"There is no catalog in {self}, which has neither {INDEX} nor {CHECKSUMS}. "
                f"{GIVE_A_CATALOG}"
            )

    def index_file(self) -> os.PathLike[str]:
        """Return a private copy of the index, since SQLite reads only whole files.

        The file stays for as long as the result is held, whatever other threads do. A process makes
        one copy, and another only if the zip was replaced or the copy is gone.
        """
        held = self._index_copy
        with self._opened() as directory:
            if held is not None and held.serves(directory):
                return held
            copy = _index_copies.get(directory.identity)
            if copy is None or not copy.serves(directory):
                copy = _index_copies[directory.identity] = _copy_index(directory)
        if held is not None and held.owner != os.getpid():
            _copies_for_tasks[self.root] = copy
        self._index_copy = copy
        return copy

    def discard_index_copy(self) -> None:
        """Let go of the copy of the index, which is deleted unless something else holds it."""
        self._index_copy = None

    def read(self, name: str, size: int) -> bytes:
        """Read up to `size` bytes of a file; none if there is no such file."""
        with self._opened() as directory:
            if name not in directory.members:
                return b""
            return b"".join(_member_chunks(directory.zip_file, directory.members[name], size))

    @contextmanager
    def _opened(self) -> Iterator[_ZipDirectory]:
        with files.os_errors("read", self):
            try:
                file = self.root.open("rb")
            except FileNotFoundError:
                raise NoCatalogError(f"There is no archive at {self}. Check the path") from None
            with file:
                status = os.fstat(file.fileno())
                times = status.st_mtime_ns, status.st_ctime_ns
                identity = self.root, status.st_ino, status.st_size, times
                directory = _read_zip_directory(identity, file, self.shown)
                directory.current.file = file
                yield directory


def _copy_index(directory: _ZipDirectory) -> _IndexCopy:
    """Copy a zip's index to the temporary folder. A `DamagedError` gives the cause alone."""
    if INDEX not in directory.members:
        raise DamagedError("it is missing")
    member = directory.members[INDEX]
    if member.file_size > directory.largest_index:
        size = format_size(member.file_size)
        raise DamagedError(f"with {size} it is larger than the files beside it allow")
    try:
        return _temporary_copy(
            _member_chunks(directory.zip_file, member, member.file_size), directory
        )
    except UnreadableMemberError as error:
        raise DamagedError(f"it is {error.state}") from error
    except OSError as error:
        raise StorageError(
            f"Cannot copy the archive's index to the temporary folder: {error}. "
            "Set TMPDIR to a folder with room for it, or unpack the archive"
        ) from error


def _temporary_copy(chunks: Iterable[bytes], directory: _ZipDirectory) -> _IndexCopy:
    folder = Path(tempfile.gettempdir())
    files.clear_abandoned(folder)  # the copies of killed processes
    with files.temporary_in(folder) as unused:
        copy = _IndexCopy(unused, directory.identity, os.getpid())
    copy.path.touch(0o600, exist_ok=False)
    # Unlike `weakref.finalize`, this runs when a pool's worker ends too, and never in a fork.
    delete = Finalize(copy, _delete, (copy.path,), exitpriority=0)
    try:
        let_owner_write(copy.path)
        with copy.path.open("wb") as file:
            file.writelines(chunks)
    except BaseException:
        delete()
        raise
    return copy


def _delete(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _member_chunks(
    zip_file: zipfile.ZipFile, member: zipfile.ZipInfo, size: int
) -> Iterator[bytes]:
    """Yield the first `size` bytes of a member. Its checksum is tested when its end is reached."""
    if member.flag_bits & _ENCRYPTED:
        raise UnreadableMemberError(_IS_ENCRYPTED, _BY_ANOTHER_TOOL)
    if member.compress_type not in _METHODS:
        raise UnreadableMemberError(_IS_COMPRESSED_OTHERWISE, _BY_ANOTHER_TOOL)
    try:
        with _open_member(zip_file, member) as content:
            while size > 0 and (chunk := content.read(min(size, _CHUNK_BYTES))):
                size -= len(chunk)
                yield chunk
    except _ZIP_ERRORS as error:
        raise UnreadableMemberError(f"damaged ({_words(error)})", "Copy it again") from error


def _open_member(zip_file: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Open a member whose own header agrees with the zip's list. `zipfile` compares only names."""
    file = zip_file.fp
    assert file is not None
    file.seek(member.header_offset)
    flags, method, crc, *sizes = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
    pairs = [(method, member.compress_type), (flags & _ENCRYPTED, member.flag_bits & _ENCRYPTED)]
    if not flags & _SIZES_FOLLOW:
        pairs.append((crc, member.CRC))
        if _IN_ZIP64_FIELD not in sizes:
            pairs += zip(sizes, (member.compress_size, member.file_size), strict=True)
    if any(own != listed for own, listed in pairs):
        raise zipfile.BadZipFile("its two headers disagree")
    return zip_file.open(member)


def _words(error: Exception) -> str:
    """Return the words of one of `zipfile`'s errors, which may quote a stranger's names."""
    return printable(str(error).rstrip("."))


def refusal_of(path: Path, cause: str, advice: str = PACK_AGAIN) -> DamagedError:
    return DamagedError(f"Refused {path}: {cause}. {advice}")


# A fork may have caught another thread with the lock of a `ZipFile`, so a child makes its own.
@cached(
    LRUCache(_DIRECTORIES_CACHED), key=lambda identity, *_: (identity, os.getpid()), lock=CACHE_LOCK
)
def _read_zip_directory(identity: object, file: IO[bytes], path: Path) -> _ZipDirectory:
    """Read the list of a zip's members, and refuse names and sizes that no catalog has."""
    current = _CurrentFile()
    current.file = file
    try:
        zip_file = zipfile.ZipFile(current)
    except _ZIP_ERRORS as error:
        raise _no_zip(file, path, error) from error
    refuse_newer(_format_version(zip_file), path)  # first: a newer layout may fail what follows
    members = _catalog_members(zip_file.infolist(), path)
    stored = 0
    looked_up = {members[INDEX]} if INDEX in members else set()
    for name, member in members.items():
        if entry := entry_of(name):
            if member.file_size > _ANY_FILE_BYTES and member.file_size > entry.cost.largest_file:
                raise refusal_of(path, f"{name} is larger than {entry} allows")
            stored += member.compress_size
            looked_up.add(member)
    _require_sound_headers(zip_file, looked_up, path)
    stored = min(stored, os.fstat(file.fileno()).st_size)  # whatever the members claim
    largest_index = _ANY_INDEX_BYTES + _INDEX_BYTES_PER_FILE_BYTE * stored
    return _ZipDirectory(zip_file, current, members, largest_index, identity)


def _require_sound_headers(
    zip_file: zipfile.ZipFile, looked_up: Container[zipfile.ZipInfo], path: Path
) -> None:
    """Compare the two headers of each member, but for those that are checked when `looked_up`.

    No checksum covers a name, and a licence whose name is damaged would never be read or missed.
    """
    for member in zip_file.infolist():
        if member not in looked_up:
            try:
                with suppress(RuntimeError):  # the headers agree, on a cipher or a method
                    _open_member(zip_file, member).close()
            except _ZIP_ERRORS as error:
                cause = f"its member {member.filename!r} is damaged ({_words(error)})"
                raise refusal_of(path, cause, "Copy it again") from error


def _no_zip(file: IO[bytes], path: Path, error: Exception) -> DamagedError:
    file.seek(0)
    start = file.read(100)
    if pointer := files.pointer_in(start):
        return DamagedError(f"Refused {path}: it is {pointer}")
    if not start or start.startswith(b"PK"):
        return refusal_of(path, f"it is truncated or damaged ({_words(error)})", "Copy it again")
    if _OTHER_ARCHIVE.fullmatch(path.name):
        advice = "Extract it, and give the catalog's folder in its place"
        return refusal_of(path, "it is no zip, and only a zip can be read as it is", advice)
    advice = "If it is another kind of archive, extract it and give the catalog's folder"
    return refusal_of(path, "it is no zip", advice)


def _format_version(zip_file: zipfile.ZipFile) -> int | None:
    """Return the format version of the first index in a zip that can be read."""
    for member in zip_file.infolist():
        if member.filename.endswith(INDEX) and _file_name(member.filename) == INDEX:
            with suppress(UnreadableMemberError):
                return index_version(b"".join(_member_chunks(zip_file, member, 100)))
    return None


def _file_name(name: str) -> str:
    return name.replace("\\", "/").rpartition("/")[2]


def _catalog_members(listed: list[zipfile.ZipInfo], path: Path) -> dict[str, zipfile.ZipInfo]:
    """Name the files by their paths inside the catalog, wherever in the zip that is."""
    members = {}
    for member in listed:
        name = entry_files.portable(member.filename)
        if re.match(r"[/\\]|[A-Za-z]:", member.filename) or ".." in name.split("/"):
            raise refusal_of(path, f"the member path {member.filename!r} leaves the folder")
        if member.filename.endswith(("/", "\\")) or any(map(is_system_file, name.split("/"))):
            continue
        if stat.S_ISLNK(member.external_attr >> 16):
            raise refusal_of(path, f"the member {name!r} is a symbolic link")
        if name in members:
            raise refusal_of(path, f"it holds {name!r} twice")
        members[name] = member
    if not (roots := _catalog_roots(members)):
        return {}
    root = only_root(path, roots)
    return {name.removeprefix(root): m for name, m in members.items() if name.startswith(root)}


def _catalog_roots(names: Collection[str]) -> list[str]:
    """Find the folders that hold a catalog. A paper's other files may have a SHA256SUMS too."""
    hashed, indexed = (
        {name.removesuffix(mark) for name in names if _file_name(name) == mark}
        for mark in (CHECKSUMS, INDEX)
    )
    marked = hashed | indexed
    if len(marked) < 2:
        return list(marked)
    entry_paths = ("/".join(name.split("/")[-3:]) for name in names)
    filled = {
        name.removesuffix(file)
        for name, file in zip(names, entry_paths, strict=True)
        if entry_of(file)
    }
    return list(marked & filled or hashed & indexed or hashed or indexed)


def only_root(path: Path, roots: list[str]) -> str:
    if len(roots) > 1:
        advice = f"Unpack their folders one by one, such as {printable(max(roots)) or '.'}"
        raise refusal_of(path, f"it holds {len(roots)} catalogs", advice)
    return roots[0]


def folder_or_archive(path: PathLike | None) -> Folder:
    """Return the place of a catalog that is only to be read: by default `$SU3_CATALOG`."""
    place = Folder.at(path)
    return Archive(place.root, place.shown) if is_meant_as_zip(place) else place


def is_meant_as_zip(place: Folder) -> bool:
    """Tell whether it is a zip, whole or not, or another archive that is given in a zip's place.

    A damaged zip is known by its name or its first bytes.
    """
    with files.os_errors("read", place):
        is_named_so = place.root.suffix.lower() == ".zip"
        if not place.root.is_file():
            return is_named_so and not place.root.exists()
        return (
            is_named_so
            or _OTHER_ARCHIVE.fullmatch(place.root.name) is not None
            or files.start_of(place.root, 2) == b"PK"
            or zipfile.is_zipfile(place.root)
        )


def write_archive(
    folder: Folder,
    records: list[Record],
    path: Path,
    on_packed: Callable[[Entry], None],
    texts: Mapping[str, bytes],
) -> None:
    """Zip these entries with an index of their own, one file in memory at a time.

    `texts` are the other files at the top of the archive, such as README.txt, by name.
    """
    from catalog.store.index.draft import drafting
    from catalog.store.index.queries import Index

    with (
        closing(Index(folder)) as source,
        zipfile.ZipFile(path, "w") as archive,
        files.temporary_in(path.parent) as index,
    ):
        for name, content in {**texts, CHECKSUMS: entry_files.render(records)}.items():
            archive.writestr(_member(name, len(content)), content)
        with drafting(index, None) as draft:
            for record in records:
                current, image = source.read(record.entry)
                if current != record:
                    raise StorageError(
                        f"{folder.shown / record.entry.file} was replaced while it was being "
                        "packed. Run the same command again"
                    )
                archive.writestr(_member(record.entry.file, len(image), zipfile.ZIP_STORED), image)
                draft.add(record)
                on_packed(record.entry)
            draft.closed()
        member = _member(INDEX, index.stat().st_size)
        with index.open("rb") as finished, archive.open(member, "w") as target:
            shutil.copyfileobj(finished, target, _CHUNK_BYTES)


def _member(name: str, size: int, method: int = zipfile.ZIP_DEFLATED) -> zipfile.ZipInfo:
    """Describe a member that has the time of packing, so that rsync sees a newer one as newer."""
    member = zipfile.ZipInfo(name, time.localtime()[:6])
    member.compress_type = method
    member.external_attr = (stat.S_IFREG | 0o664) << 16  # the Unix mode, in the upper half
    member.file_size = size  # from which zipfile decides on ZIP64
    return member
