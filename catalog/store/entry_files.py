"""The HDF5 files of a catalog on disk, and SHA256SUMS, the list of their hashes.

A file that has its final name is whole.
"""

import errno
import json
import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from catalog import files
from catalog.errors import DamagedError, StorageError
from catalog.store.entries import EncodedFile, Entry, Record, entry_of, sha256
from catalog.store.folder import ENTRY_FOLDERS, Folder
from catalog.store.lock import LockedFolder

MAX_BYTES = 2**26  # of SHA256SUMS: half a million files

_LINE = re.compile(r"\\?(?P<digest>[0-9a-fA-F]{64})[ \t]+\*?(?P<file>.+)")

# The size of each entry's file, or None where something else has its name.
Sizes = dict[Entry, int | None]


def stored(folder: Folder) -> Sizes:
    try:
        sizes = folder.entry_files()
    except StorageError:  # Python 3.11's glob fails on a folder that is removed under it
        sizes = folder.entry_files()
    return {entry: size for name, size in sizes.items() if (entry := entry_of(name))}


def read(folder: Folder, entry: Entry, expected_sha256: str | None) -> bytes:
    """Read an entry's file. A `DamagedError` gives the cause alone."""
    image = folder.head(entry.file, entry.cost.largest_file + 1)
    if not image or files.pointer_in(image):
        absent = "it is missing" if folder.size_of(entry.file) is None else "it is empty"
        raise DamagedError(folder.obstacle(entry.file) or absent)
    if len(image) > entry.cost.largest_file:
        raise DamagedError(f"it is larger than {entry} allows")
    if expected_sha256 is not None and sha256(image) != expected_sha256:
        raise DamagedError("its SHA-256 is not the recorded one")
    return image


def read_recorded(folder: Folder, record: Record) -> bytes:
    """Read a file and check its hash, so that HDF5 never parses damaged bytes."""
    try:
        return read(folder, record.entry, record.sha256)
    except DamagedError as cause:
        raise folder.damaged(record.entry.file, cause) from None


def write(folder: LockedFolder, entry: Entry, image: bytes, overwrite: bool) -> bool:
    """Write, read back, sync and name a file. False if it exists and `overwrite` is off."""
    target = folder.root / entry.file
    shown = folder.shown / entry.file
    with (
        files.os_errors("write", shown, f"to {folder}"),
        files.temporary_in(target.parent) as temporary,
    ):
        folder.clear_way(entry.file)
        temporary.write_bytes(image)
        if temporary.read_bytes() != image:
            raise StorageError(f"{shown} did not read back as it was written. Check the disk")
        folder.share(temporary)
        folder.require_lock()
        if not overwrite:
            return files.place(temporary, target)
        files.replace(temporary, target)
        return True


def save(folder: LockedFolder, entry: Entry, encoded: EncodedFile, overwrite: bool) -> Record:
    """Store a verified entry's file.

    If the same task has run before, its file stays, since its hash may be in the index already.
    """
    image, fingerprint, max_error = encoded
    on_disk = image if write(folder, entry, image, overwrite) else read(folder, entry, None)
    if on_disk != image:
        # Another compressor, or another machine's rounding of the residual, gives other bytes.
        decoded = entry.decode(on_disk)
        if not fingerprint == decoded.fingerprint == entry.fingerprint(decoded.content):
            raise folder.damaged(entry.file, "it holds other numbers")
        image = on_disk
        max_error = decoded.max_error
    return Record(entry, len(image), sha256(image), fingerprint, max_error)


def is_inside(folder: Folder, path: Path) -> bool:
    """Whether a path is still in the catalog's folder once all links are followed."""
    # Unlike `Path.resolve` before Python 3.13, this does not raise for a loop of links.
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder.root))


def _levels_of(folder: Folder, entries: Iterable[Entry]) -> list[Path]:
    """List the folders that hold the files of these entries."""
    return sorted({(folder.root / entry.file).parent for entry in entries})


def _require_inside(folder: Folder, level: Path) -> None:
    for path in (level.parent, level):
        if not is_inside(folder, path):
            raise StorageError(
                f"{folder.shown / path.relative_to(folder.root)} is a link that leads out of the "
                f"catalog, to {os.path.realpath(path)}, and nothing is deleted there. "
                "Put a folder of the catalog's own in place of the link"
            )


def require_deletable(folder: Folder, entries: Collection[Entry]) -> None:
    """Refuse what is not the catalog's own to delete: files behind a link, or a user's folder."""
    with files.os_errors("read", folder):
        for level in _levels_of(folder, entries):
            _require_inside(folder, level)
        for entry in entries:
            path = folder.root / entry.file
            if path.is_dir() and not path.is_symlink():
                raise StorageError(
                    f"Cannot delete {folder.shown / entry.file}: it is a folder, not a file. "
                    "Move that away, and run the same command again"
                )


def require_permission_to_delete(folder: Folder, entries: Collection[Entry]) -> None:
    """Refuse before anything is changed if the folder of one of these files is closed to us."""
    with files.os_errors("delete from", folder):
        for level in _levels_of(folder, entries):
            if level.is_dir() and not os.access(level, os.W_OK | os.X_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(level))


def delete(folder: LockedFolder, guarded_root: Path, entry: Entry) -> None:
    """Delete an entry's file if it is there. Of a link in its place, only the link goes."""
    path = folder.root / entry.file
    with files.os_errors("delete", folder.shown / entry.file), suppress(NotADirectoryError):
        _require_inside(folder, path.parent)
        folder.require_lock()
        try:
            files.delete(guarded_root / entry.file)
        except PermissionError as error:
            error.filename = path  # as the user knows it
            raise


def settle_deletions(folder: LockedFolder, entries: Iterable[Entry]) -> None:
    """Make the deletion of these entries' files durable, and remove the levels' empty folders."""
    for level in _levels_of(folder, entries):
        files.sync_folder(level)
    for top in ENTRY_FOLDERS:
        for level in folder.root.glob(f"{top}/[0-9][0-9][0-9]"):
            if is_inside(folder, level) and not level.is_symlink():
                folder.require_lock()
                with suppress(OSError):
                    level.rmdir()


def render(records: Iterable[Record]) -> bytes:
    """Write the text of SHA256SUMS, which `sha256sum -c` reads."""
    hashes = {record.entry.file: record.sha256 for record in records}
    return "".join(f"{hashes[file]}  {file}\n" for file in sorted(hashes)).encode()


def portable(name: str) -> str:
    """Return a relative path with forward slashes and no ./ in it."""
    return "/".join(part for part in re.split(r"[/\\]", name) if part not in ("", "."))


def parse(content: bytes) -> tuple[dict[str, str], list[int]]:
    """Read SHA256SUMS: the hash of each listed file, and the numbers of the unusable lines."""
    hashes: dict[str, str] = {}
    unusable = []
    lines = content.decode(json.detect_encoding(content), "replace").splitlines()
    for number, line in enumerate(lines, 1):
        if match := _LINE.fullmatch(line.strip()):
            digest = match["digest"].lower()
            first_listed = hashes.setdefault(portable(match["file"]), digest)
            if digest != first_listed:
                unusable.append(number)
        elif line.strip():
            unusable.append(number)
    return hashes, unusable
