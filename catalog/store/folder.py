"""Where things are in a catalog's folder, and what counts as one."""

import os
import re
import stat
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from catalog.errors import (
    DamagedError,
    InputError,
    NoCatalogError,
    StorageError,
    VersionError,
)
from catalog.files import (
    TEMPORARY,
    PathLike,
    as_path,
    make_folders,
    os_errors,
    pointer_in,
    quoted,
    require_space,
    start_of,
)
from catalog.permissions import Permissions, let_owner_write

NEWEST_FORMAT = 2
# The first format that has each kind of entry, which is the version that its files give.
IRREP_FORMAT = 1
COUPLING_FORMAT = 2

INDEX = "index.sqlite"
CHECKSUMS = "SHA256SUMS"
README = "README.txt"
IRREPS = "irreps"
COUPLINGS = "couplings"
ENTRY_FOLDERS = (IRREPS, COUPLINGS)
WRITER = ".writer"
UNFINISHED = ".unfinished"
REMOVING = b"remove"  # a line of UNFINISHED, if that is the work
README_TITLE = "A catalog of SU(3) generator matrices, made by su3-catalog"
APPLICATION_ID = int.from_bytes(b"SU3C", "big")

_DEFAULT = "data/su3"
_LONGEST_PATH = 475  # bytes: SQLite's 512, less a draft's name and room for "-journal"
_ENTRY_FILE = re.compile(r"[a-z]+/\d{3}/(p\d{1,3}q\d{1,3}x?)+\.h5", re.ASCII)
_SYSTEM_FILES = {".ds_store", "__macosx", "thumbs.db", "desktop.ini", ".directory", "lost+found"}


def irrep_file(p: int, q: int) -> str:
    return f"{IRREPS}/{p + q:03d}/p{p}q{q}.h5"


def coupling_file(p1: int, q1: int, p2: int, q2: int) -> str:
    return f"{COUPLINGS}/{p1 + q1 + p2 + q2:03d}/p{p1}q{q1}xp{p2}q{q2}.h5"


def is_system_file(name: str) -> bool:
    """Whether a file manager or file system, not a person, makes files of this name."""
    return name.lower() in _SYSTEM_FILES or name.startswith("._")


def _is_writers_file(name: str) -> bool:
    """Whether a killed writer can leave this name. One of release 1 also leaves `.lock`."""
    return name == ".lock" or name.startswith(WRITER) or bool(TEMPORARY.fullmatch(name))


def index_version(header: bytes) -> int | None:
    """Read the format version from an index's first 100 bytes; None if it is not one of ours."""
    user_version = header[60:64]
    application_id = header[68:72]
    is_sqlite = header.startswith(b"SQLite format 3\0")
    if not is_sqlite or application_id != APPLICATION_ID.to_bytes(4, "big"):
        return None
    return int.from_bytes(user_version, "big")


def refuse_newer(version: int | None, what: object, otherwise: str = "") -> None:
    if version is not None and version > NEWEST_FORMAT:
        raise VersionError(
            f"{what} has format version {version}, newer than the version {NEWEST_FORMAT} that "
            f"this release reads. Upgrade su3-catalog{otherwise}"
        )


def _kind_of(path: Path) -> str:
    if path.is_dir():
        return "folder"
    return "file" if path.is_file() else "pipe or device"


def _default() -> str:
    return os.environ.get("SU3_CATALOG") or _DEFAULT


def is_named(path: PathLike | None) -> bool:
    """Whether the user has chosen a catalog, by this path or by $SU3_CATALOG."""
    return path is not None or bool(os.environ.get("SU3_CATALOG"))


def _catalog_nearby() -> str | None:
    """Find a catalog that a user in a subfolder may have meant, by its path from here."""
    with suppress(OSError):
        here = Path.cwd()
        for above in (here, *here.parents):
            for place in (above, above / _DEFAULT):
                if index_version(start_of(place / INDEX)) is not None:
                    return os.path.relpath(place)
    return None


@dataclass(frozen=True)
class Folder:
    """A catalog's place: `root` is absolute, and `shown` is as the user wrote it."""

    root: Path
    shown: Path

    @classmethod
    def at(cls, path: PathLike | None) -> "Folder":
        shown = as_path(_default() if path is None else path)
        if shown.name == INDEX and not os.path.isdir(shown):  # noqa: PTH112 - never raises
            shown = shown.parent
        return cls(shown.absolute(), shown)

    def __str__(self) -> str:
        return str(self.shown)

    def command(self, words: str) -> str:
        """Spell the command line that runs `words` on this catalog."""
        return f"su3cat {words}" + ("" if self._is_default() else f" -C {quoted(self)}")

    def _is_default(self) -> bool:
        return self.root == as_path(_default()).absolute()

    @property
    def remedy(self) -> str:
        """Say in a sentence what to do about damage here."""
        return f"Run: {self.command('repair')}"

    def damaged(self, file: str, cause: object) -> DamagedError:
        """Make the error for a damaged file of this catalog."""
        return DamagedError(f"Cannot use {self.shown / file}: {cause}. {self.remedy}")

    def index_file(self) -> os.PathLike[str]:
        """Return a path at which SQLite can open the index."""
        return self.root / INDEX

    def own_paths(self) -> list[Path]:
        """List the files and folders that hold the catalog, which no output may replace."""
        if os.path.isfile(self.root):  # noqa: PTH113 - never raises
            return [self.root]  # an archive, or an index on its own
        return [self.root / name for name in (INDEX, CHECKSUMS, README, *ENTRY_FOLDERS)]

    def top_files(self) -> dict[str, int]:
        """List the regular files beside the index, with their sizes. Links are not followed."""
        sizes = {}
        with os_errors("list", self), os.scandir(self.root) as found:
            for file in found:
                with suppress(FileNotFoundError):  # a writer's files come and go
                    if file.is_file(follow_symlinks=False):
                        sizes[file.name] = file.stat(follow_symlinks=False).st_size
        return sizes

    def entry_files(self) -> dict[str, int | None]:
        """List what is named like an entry's file, with its size; None if it is no regular file."""
        sizes: dict[str, int | None] = {}
        with os_errors("list", self):
            levels = [level for top in ENTRY_FOLDERS for level in self.root.glob(f"{top}/*/")]
            for level in levels:
                for path in level.glob("p*.h5"):
                    name = f"{level.parent.name}/{level.name}/{path.name}"
                    if _ENTRY_FILE.fullmatch(name):
                        sizes[name] = self.size_of(name)
        return sizes

    def size_of(self, name: str) -> int | None:
        try:
            status = (self.root / name).stat()
        except OSError:
            return None
        return status.st_size if stat.S_ISREG(status.st_mode) else None

    def head(self, name: str, size: int = 100) -> bytes:
        """Read the start of a file, which is empty if there is no such file."""
        with os_errors("read", self.shown / name, self):
            return start_of(self.root / name, size)

    def obstacle(self, name: str) -> str | None:
        """Describe what is in a file's place, or its folder's, if not the file: a link, say."""
        with os_errors("read", self.shown / name, self):
            return self._obstacle(name)

    def _obstacle(self, name: str) -> str | None:
        folders = Path(name).parents[:-1]  # the last is the catalog's own
        way_down = [(folder, folder.as_posix(), "folder") for folder in reversed(folders)]
        for part, subject, wanted in [*way_down, (Path(name), "it", "file")]:
            path = self.root / part
            if path.is_symlink() and not path.exists():
                return f"{subject} is a symbolic link to {path.readlink()}, which leads nowhere"
            if path.exists() and _kind_of(path) != wanted:
                return f"{subject} is a {_kind_of(path)}, not a {wanted}"
        pointer = pointer_in(self.head(name))
        return None if pointer is None else f"it is {pointer}"

    def clear_way(self, name: str) -> None:
        """Make sure that a file can get this name. What may hold a user's data is not deleted."""
        path = self.root / name
        try:
            self._make_folder(path.parent)
            if path.is_dir() and not path.is_symlink():
                path.rmdir()
        except OSError:
            if (cause := self._obstacle(name)) is None:
                raise
            raise StorageError(
                f"Cannot write {self.shown / name}: {cause}. "
                "Move that away, and run the same command again"
            ) from None

    def create(self) -> None:
        """Make the catalog's own folder, and any above it, unless they exist."""
        make_folders(self.root)

    def _make_folder(self, path: Path) -> None:
        if path == self.root:
            self.create()
        elif not path.is_dir():
            self._make_folder(path.parent)
            model = self._first_of(ENTRY_FOLDERS, stat.S_ISDIR) or self._permissions()
            make_folders(path)
            if model is not None:
                model.for_a_folder().give_to(path)

    def share(self, file: Path) -> None:
        """Give a new file the catalog's permissions. A new catalog's are those of the umask."""
        let_owner_write(file)
        if (model := self._permissions()) is not None:
            model.for_a_file().give_to(file)

    def _permissions(self) -> Permissions | None:
        """Read the permissions of the index or, if that is lost, of what else is left."""
        of_a_file = self._first_of((INDEX, CHECKSUMS, README), stat.S_ISREG)
        return of_a_file or self._first_of(ENTRY_FOLDERS, stat.S_ISDIR)

    def _first_of(
        self, names: tuple[str, ...], is_of_kind: Callable[[int], bool]
    ) -> Permissions | None:
        for name in names:
            with suppress(OSError):
                if is_of_kind((self.root / name).lstat().st_mode):
                    return Permissions.of(self.root / name)
        return None

    def format_version(self) -> int | None:
        """Read the index's format version; None unless it is one that this release reads."""
        version = index_version(self.head(INDEX))
        return version if version in range(1, NEWEST_FORMAT + 1) else None

    def index_fault(self) -> str:
        """Say why there is no `format_version`."""
        return self.obstacle(INDEX) or (
            "its header is wrong" if self.head(INDEX) else "it is missing or empty"
        )

    def is_unfinished(self) -> bool:
        """Whether a writer is at work or was interrupted."""
        return bool(self.head(UNFINISHED))

    def is_removing(self) -> bool:
        """Whether the unfinished work is that of `remove`."""
        return REMOVING in self.head(UNFINISHED).splitlines()

    def why_unfinished(self) -> str:
        """Say what work is unfinished and what to do, in two sentences."""
        work = "A remove" if self.is_removing() else "A writer"
        return f"{work} is at work or was interrupted. To finish, run its command again"

    def is_catalog(self) -> bool:
        """Whether any part of a catalog is here. One of a newer format is refused."""
        version = index_version(self.head(INDEX))
        refuse_newer(
            version,
            self.shown / INDEX,
            f"; if no newer release wrote it, delete it and run: {self.command('repair')}",
        )
        return (
            version is not None
            or self.head(README).startswith(README_TITLE.encode())
            or bool(self.entry_files())
        )

    def require_catalog(self) -> None:
        if not self.is_catalog():
            self._refuse_file()
            raise NoCatalogError(f"There is no catalog at {self}. {self._where_else()}")

    def _where_else(self) -> str:
        """Advise a user who has looked for a catalog here in vain."""
        if self._holds_other_files():
            inner = min(self.shown.glob(f"*/{INDEX}"), default=None)  # as unzipping leaves it
            example = "" if inner is None else f", such as {inner.parent}"
            return f"It holds other files. Name a catalog's own folder with -C{example}"
        build = self.command("build 10")
        if not self._is_default():
            return f"Build one: {build}"
        if is_named(None):
            return f"$SU3_CATALOG names that folder. Name another there or with -C, or run: {build}"
        if nearby := _catalog_nearby():
            return f"There is one at {nearby}: add -C {quoted(nearby)}, or set $SU3_CATALOG"
        return f"If yours is elsewhere, name it with -C or $SU3_CATALOG. Or build one: {build}"

    def require_catalog_or_room(self) -> bool:
        """Return True for a catalog and False where one may be made. Refuse any other place."""
        if self.is_catalog():
            return True
        self._refuse_file()
        if self.root.suffix.lower() == ".zip":
            without_suffix = quoted(self.shown.with_suffix(""))
            raise InputError(
                f"{self} is named like an archive, but a catalog is written as a folder. For a "
                f"folder, give -C {without_suffix}. For an archive, pack that afterwards: "
                f"su3cat pack {quoted(self)} -C {without_suffix}"
            )
        # A writer that has just begun makes the index before anything else.
        if self._holds_other_files() and not self.is_catalog():
            raise NoCatalogError(
                f"{self} is not empty and is not a catalog, so it is left untouched. "
                "Name a new or empty folder with -C"
            )
        return False

    def require_short_path(self) -> None:
        length = len(os.fsencode(self.root.resolve()))
        if length > _LONGEST_PATH:
            raise StorageError(
                f"The full path of {self} is too long for SQLite: {length} bytes, where "
                f"{_LONGEST_PATH} are allowed. Choose a folder with a shorter path"
            )

    def require_space(self, needed: int, hint: str) -> None:
        require_space(self.shown, needed, hint)

    def _holds_other_files(self) -> bool:
        with os_errors("list", self):
            return self.root.is_dir() and any(
                not (is_system_file(path.name) or _is_writers_file(path.name))
                for path in self.root.iterdir()
            )

    def _refuse_file(self) -> None:
        with os_errors("read", self):
            if not self.root.is_file():
                return
        if self.root.suffix.lower() == ".zip" or zipfile.is_zipfile(self.root):
            raise NoCatalogError(
                f"{self} is an archive, which can only be read. "
                f"Unpack it first: su3cat unpack {quoted(self)}"
            )
        raise NoCatalogError(f"{self} is a file, not a catalog. Name the folder that holds {INDEX}")
