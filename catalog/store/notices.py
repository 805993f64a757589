"""A catalog's notices: its LICENSE* and CITATION* files, and the notes in its README.txt.

They travel with the catalog. No link is followed, so that none can make a private file travel too.
A damaged notice is an error, and any other that is left out gives a warning.
"""

import os
import re

from catalog import files
from catalog.errors import DamagedError, StorageError, warn
from catalog.store import readme
from catalog.store.archive import Archive
from catalog.store.folder import README, Folder
from catalog.text import format_size, printable

MAX_BYTES = 10**6  # of all notices together

# The content of each notice by its name. That of README.txt is the notes alone.
Notices = dict[str, bytes]

# In capitals the word may go on. In another case only an extension may follow it, so that a file
# such as citations_draft.txt stays private.
_NOTICE = re.compile(r"(LICEN[CS]E|CITATION).*|(?i:licen[cs]e|citation)(\.\w+)?", re.ASCII | re.S)
# What is in an archive has been sent already, and releases 1.x packed all of these as notices.
_PACKED_NOTICE = re.compile("(licen[cs]e|citation).*", re.IGNORECASE | re.ASCII | re.S)
# A name that Windows, macOS and Linux all take as one plain file.
_PORTABLE = re.compile(r'[^\\/:*?"<>|]*[^\\/:*?"<>|. ]')
_LONGEST_NAME = 255  # bytes
_README_BYTES = 2**16  # beyond the notes: room for our own text, even in UTF-32
_TOO_LARGE = f"the notices may take only {format_size(MAX_BYTES)} in all"


class _LeftOutError(Exception):
    """A notice cannot travel. The message says why."""


def notice_names(folder: Folder) -> list[str]:
    """List all that is named like a licence or a citation, file or not. Licences come first."""
    if isinstance(folder, Archive):
        names = filter(_PACKED_NOTICE.fullmatch, folder.top_files())
    else:
        with files.os_errors("list", folder):
            names = filter(_NOTICE.fullmatch, [path.name for path in folder.root.iterdir()])
    return sorted(names, key=lambda name: (name[0] not in "Ll", name))


def notices_of(folder: Folder) -> Notices:
    """Read the notices of a folder or an archive: the licences first, and the notes last."""
    sizes = folder.top_files()
    notices: Notices = {}
    names = notice_names(folder)
    if README in sizes or os.path.lexists(folder.root / README):
        names.append(README)
    for name in names:
        room = MAX_BYTES - sum(map(len, notices.values()))
        try:
            if name != README:
                notices[name] = _content(folder, name, sizes, room)
            elif notes := _readme_notes(folder, sizes, room):
                notices[name] = notes
        except _LeftOutError as cause:
            warn(f"Left out {printable(name)} of {folder}: {cause}")
    return notices


def lacking_in(folder: Folder, notices: Notices) -> Notices:
    """Keep the notices that can be added to a catalog's folder without overwriting anything."""
    lacking = {}
    for name, content in notices.items():
        path = folder.root / name
        if not os.path.lexists(path):
            lacking[name] = content
        elif path.is_symlink() or (size := folder.size_of(name)) is None:
            warn(f"Left out {name}: {folder.shown / name} is there already, and is no plain file")
        elif name == README:
            ours = folder.head(README, size)
            if readme.with_notes(ours, content) != ours:
                lacking[name] = content
        elif readme.plain(folder.head(name, MAX_BYTES + 1)) != readme.plain(content):
            warn(f"Left out {name}: {folder.shown / name} is there already, with another text")
    return lacking


def _content(folder: Folder, name: str, sizes: dict[str, int], room: int) -> bytes:
    if name not in sizes:
        is_link = (folder.root / name).is_symlink()
        raise _LeftOutError(
            "it is a link, and links are not followed" if is_link else "it is no file"
        )
    if not (name.isprintable() and _PORTABLE.fullmatch(name)) or len(name.encode()) > _LONGEST_NAME:
        raise _LeftOutError("not every system allows that name")
    if sizes[name] > room:
        raise _LeftOutError(_TOO_LARGE)
    try:
        content = folder.head(name, sizes[name])
    except StorageError as error:
        raise _LeftOutError(error) from error
    if (not content or files.pointer_in(content)) and (cause := folder.obstacle(name)):
        raise DamagedError(
            f"Cannot use {folder.shown / name}: {cause}. "
            "Get a sound copy, so that the numbers do not travel without it"
        )
    return content


def _readme_notes(folder: Folder, sizes: dict[str, int], room: int) -> bytes:
    notes, is_unchanged = readme.notes_in(_content(folder, README, sizes, room + _README_BYTES))
    if not is_unchanged:
        warn(
            f"Left out the changes inside the standard text of {folder.shown / README}. "
            "Notes travel if they stand above or below that text"
        )
    if len(notes) > room:
        raise _LeftOutError(_TOO_LARGE)
    return notes
