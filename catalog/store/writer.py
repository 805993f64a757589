"""Changes to a catalog: the derived files follow the HDF5 files, and are replaced whole.

Each file is written under a temporary name, then the lock is checked, and then the file is renamed.
Whoever takes the lock over deletes the temporary files, so a late rename fails.
"""

import secrets
import shutil
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from catalog import files
from catalog.errors import warn
from catalog.store import entry_files, readme
from catalog.store.entries import Entry, Record, Records
from catalog.store.folder import (
    CHECKSUMS,
    ENTRY_FOLDERS,
    INDEX,
    NEWEST_FORMAT,
    README,
    REMOVING,
    UNFINISHED,
)
from catalog.store.index.draft import Draft, drafting
from catalog.store.lock import LockedFolder
from catalog.store.notices import Notices

_SECONDS_BETWEEN_CHECKPOINTS = 3
_WORK_PER_CHECKPOINT = 40  # times as long as the last checkpoint took


class Writer:
    """Enters finished files into a locked catalog. With `records` None it starts a new index."""

    def __init__(self, folder: LockedFolder, records: Records | None, stack: ExitStack):
        self.folder = folder
        self.records = dict(records or {})
        self._from_scratch = records is None
        self._stack = stack
        self._draft: Draft | None = None
        self._unsynced: set[Path] = set()
        self._has_warned = False
        self._next_checkpoint = time.monotonic() + _SECONDS_BETWEEN_CHECKPOINTS

    def begin(self, work: bytes = b"") -> None:
        """Mark the catalog as one whose derived files may lag behind its HDF5 files."""
        marker = b"%b\n%b\n" % (secrets.token_hex(16).encode(), work)
        with self._staged(UNFINISHED, marker) as temporary:
            files.sync(temporary)
            files.replace_marker(temporary, self.folder.root / UNFINISHED)

    def _end(self) -> None:
        self.folder.require_lock()
        files.delete_marker(self.folder.root / UNFINISHED)

    def add(self, record: Record) -> None:
        self._open_draft().add(record)
        self.records[record.entry] = record
        file = Path(record.entry.file)
        self._unsynced.update(self.folder.root / above for above in file.parents)
        # A new index must not replace the old one's list of entries before it is complete.
        start = time.monotonic()
        if not self._from_scratch and start >= self._next_checkpoint:
            self._checkpoint()
            pause = _WORK_PER_CHECKPOINT * (time.monotonic() - start)
            self._next_checkpoint = start + max(_SECONDS_BETWEEN_CHECKPOINTS, pause)

    def unlist(self, entries: Collection[Entry], on_unlisted: Callable[[Entry], None]) -> None:
        """Publish an index and a SHA256SUMS without these entries, so that their files may go.

        Both are written in full before either takes its name, so a full disk changes nothing.
        """
        if listed := sorted(entry for entry in entries if entry in self.records):
            self._open_draft().remove(listed, on_unlisted)
            for entry in listed:
                del self.records[entry]
        index = None if self._draft is None else self._draft.closed()
        self._draft = None
        with self._staged(CHECKSUMS, entry_files.render(self.records.values())) as sums:
            files.sync(sums)
            was_unfinished = self.folder.is_unfinished()
            self.begin(REMOVING)
            try:
                if index is not None:
                    self._replace_index(index)
            except OSError:
                if not was_unfinished:
                    self._end()
                raise
            files.replace(sums, self.folder.root / CHECKSUMS)
        # After a power cut the old index must not come back, to name files that were deleted.
        files.sync_folder(self.folder.root)

    def add_notices(self, notices: Notices) -> None:
        """Store notices that the catalog lacks, and append notes to its README.txt."""
        for name, content in notices.items():
            if name == README:
                self._write(README, readme.with_notes(self._readme() or readme.TEXT, content))
            else:
                with self._staged(name, content) as temporary:
                    files.place(temporary, self.folder.root / name)

    def _checkpoint(self) -> None:
        """Publish the work so far. A program that has the index open does not stop the work."""
        with files.temporary_in(self.folder.root) as copy:
            shutil.copyfile(self._open_draft().sealed(), copy)
            try:
                self._publish(copy)
            except files.InUseError:
                if not self._has_warned:
                    warn(
                        f"Another program has {INDEX} or {CHECKSUMS} open in {self.folder}. "
                        "Close it there before this work ends"
                    )
                self._has_warned = True

    def _open_draft(self) -> Draft:
        if self._draft is None:
            path = self._stack.enter_context(files.temporary_in(self.folder.root))
            path.touch()
            self.folder.share(path)  # so that SQLite can write to it, whatever the umask is
            start_from = None if self._from_scratch else self.folder
            self._draft = self._stack.enter_context(drafting(path, start_from))
        return self._draft

    def _publish(self, index: Path) -> None:
        self._replace_index(index)
        self._write_checksums_and_readme()

    def _replace_index(self, index: Path) -> None:
        # After a power cut the index must not name a file whose rename was lost.
        for path in self._unsynced:
            files.sync_folder(path)
        self._unsynced.clear()
        self.folder.clear_way(INDEX)
        self.folder.share(index)
        self.folder.require_lock()
        files.replace(index, self.folder.root / INDEX)

    def _write_checksums_and_readme(self) -> None:
        sums = entry_files.render(self.records.values())
        if (
            self.folder.size_of(CHECKSUMS) is None
            or self.folder.head(CHECKSUMS, len(sums) + 1) != sums
        ):
            self._write(CHECKSUMS, sums)
        found = self._readme()
        if not found or self.folder.obstacle(README):
            self._write(README, readme.TEXT)
        elif (text := readme.renewed(found)) != found:
            self._write(README, text)

    def _readme(self) -> bytes:
        return self.folder.head(README, self.folder.size_of(README) or 0)

    def _write(self, name: str, content: bytes) -> None:
        with self._staged(name, content) as temporary:
            files.replace(temporary, self.folder.root / name)

    @contextmanager
    def _staged(self, name: str, content: bytes) -> Iterator[Path]:
        """Give a temporary file with this content, which is ready to take this name."""
        self.folder.clear_way(name)
        with files.temporary_in(self.folder.root) as temporary:
            temporary.write_bytes(content)
            self.folder.share(temporary)
            self.folder.require_lock()
            yield temporary

    def _finish(self) -> None:
        has_older_format = self.folder.format_version() != NEWEST_FORMAT
        if self._draft is not None or self._from_scratch or has_older_format:
            self._publish(self._open_draft().closed())
        else:
            self._write_checksums_and_readme()
        files.sync_folder(self.folder.root)
        self._end()


def _clear_temporaries(folder: LockedFolder, follow_links: bool) -> None:
    """Delete what killed workers have left beside the entries' files."""
    levels = [level for name in ENTRY_FOLDERS for level in folder.root.glob(f"{name}/*/")]
    in_reach = [level for level in levels if follow_links or entry_files.is_inside(folder, level)]
    temporaries = [path for level in in_reach for path in files.temporaries_in(level)]
    folder.require_lock()  # after the listing, so that none of them is a later writer's
    for path in temporaries:
        with suppress(OSError):
            path.unlink()


@contextmanager
def writing(
    folder: LockedFolder, records: Records | None, follow_links: bool = True
) -> Iterator[Writer]:
    """Give a writer, and publish its work if the block ends well. Else a checkpoint stands.

    Temporary files are cleared, and with `follow_links` also from levels that are linked elsewhere.
    """
    with files.os_errors("write to", folder), ExitStack() as stack:
        _clear_temporaries(folder, follow_links)
        stack.callback(_clear_temporaries, folder, follow_links)  # for workers that were killed
        writer = Writer(folder, records, stack)
        yield writer
        writer._finish()
