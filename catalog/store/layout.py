"""Where things are in a catalog's folder, and what counts as one."""

import os
import re
import shlex
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path

from catalog.errors import DamagedError, LimitError, NoCatalogError, VersionError
from catalog.files import TEMPORARY, PathLike, as_path, os_errors
from catalog.limits import MAX_LEVEL
from catalog.su3.irrep import Irrep
from catalog.wording import format_size

FORMAT_VERSION = 1
INDEX, CHECKSUMS, README, IRREPS = "index.sqlite", "SHA256SUMS", "README.txt", "irreps"
LOCK, UNFINISHED = ".lock", ".unfinished"
README_TITLE = "A catalog of SU(3) generator matrices, made by su3-catalog"
APPLICATION_ID = int.from_bytes(b"SU3C", "big")

_DEFAULT = "data/su3"
_FILE = re.compile(r"irreps/\d{3}/p(\d{1,3})q(\d{1,3})\.h5")
_LITTER = {".ds_store", "__macosx", "thumbs.db", "desktop.ini", ".directory", "lost+found"}


def file_of(irrep: Irrep) -> str:
    """The irrep's path inside a catalog."""
    return f"{IRREPS}/{irrep.level:03d}/p{irrep.p}q{irrep.q}.h5"


def irrep_of(file: str) -> Irrep | None:
    """The irrep whose path inside a catalog is `file`, if any."""
    if match := _FILE.fullmatch(file):
        irrep = Irrep(int(match[1]), int(match[2]))
        if irrep.level <= MAX_LEVEL and file_of(irrep) == file:
            return irrep
    return None


def is_litter(name: str) -> bool:
    """Whether a file manager or file system, not a person, makes files of this name."""
    return name.lower() in _LITTER or name.startswith("._")


def index_version(header: bytes) -> int | None:
    """The format version in the first 100 bytes of an index; None if it is not one of ours."""
    if header[:16] != b"SQLite format 3\0" or header[68:72] != APPLICATION_ID.to_bytes(4, "big"):
        return None
    return int.from_bytes(header[60:64], "big")


def refuse_newer(version: int | None, what: object, otherwise: str = "") -> None:
    if version is not None and version > FORMAT_VERSION:
        raise VersionError(
            f"{what} has format version {version}, newer than the version {FORMAT_VERSION} that "
            f"this release reads. Upgrade su3-catalog{otherwise}"
        )


def _default() -> str:
    return os.environ.get("SU3_CATALOG") or _DEFAULT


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
        """The command line that runs `words` on this catalog."""
        elsewhere = self.root != as_path(_default()).absolute()
        return f"su3cat {words}" + (f" -C {shlex.quote(str(self))}" if elsewhere else "")

    def damaged(self, file: str, cause: object) -> DamagedError:
        """The error for a file of this catalog."""
        return DamagedError(
            f"Cannot use {self.shown / file}: {cause}. Run: {self.command('repair')}"
        )

    def stored_irreps(self) -> dict[Irrep, int]:
        """The size of each irrep's file that has its final name."""
        sizes = {}
        with os_errors("list", self):
            for path in self.root.glob(f"{IRREPS}/*/p*.h5"):
                irrep = irrep_of(f"{IRREPS}/{path.parent.name}/{path.name}")
                if irrep is not None and path.is_file():
                    sizes[irrep] = path.stat().st_size
        return sizes

    def head(self, name: str, size: int = 100) -> bytes:
        """The start of a file; empty if there is none."""
        with os_errors("read", self.shown / name):
            try:
                with (self.root / name).open("rb") as file:
                    return file.read(size)
            except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
                return b""

    def stamp(self, name: str) -> tuple[int, int, bytes] | None:
        """What tells a file from its namesake on another machine's disk."""
        try:
            status = (self.root / name).stat()
            return status.st_size, int(status.st_mtime), self.head(name)
        except OSError:
            return None

    def index_header_fault(self) -> str | None:
        """Why the index does not start as one of this format, or None if it does."""
        header = self.head(INDEX)
        if index_version(header) == FORMAT_VERSION:
            return None
        return "its header is wrong" if header else "it is missing or empty"

    def is_unfinished(self) -> bool:
        """Whether a writer is at work or was interrupted."""
        return bool(self.head(UNFINISHED))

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
            or bool(self.stored_irreps())
        )

    def require_catalog(self) -> None:
        if not self.is_catalog():
            self._refuse_file()
            advice = f"Build one: {self.command('build 10')}"
            if self._holds_other_files():
                inner = min(self.shown.glob(f"*/{INDEX}"), default=None)  # as unzipping leaves it
                advice = "It holds other files. Name a catalog's own folder"
                advice += f", such as {inner.parent}" if inner else ""
            raise NoCatalogError(f"There is no catalog at {self}. {advice}")

    def require_catalog_or_room(self) -> bool:
        """True for a catalog, False where one may be made, and an error anywhere else."""
        if self.is_catalog():
            return True
        self._refuse_file()
        # A writer that has just begun makes the index before anything else.
        if self._holds_other_files() and not self.is_catalog():
            raise NoCatalogError(
                f"{self} is not empty and is not a catalog, so it is left untouched. "
                "Name a new or empty folder with -C"
            )
        return False

    def require_space(self, needed: int, way_round: str) -> None:
        if needed > (free := self.free_space()):
            raise LimitError(
                f"This needs about {format_size(needed)} at {self}, but only {format_size(free)} "
                f"is free. {way_round}"
            )

    def free_space(self) -> int:
        with os_errors("reach", self):
            existing = next(path for path in (self.root, *self.root.parents) if path.exists())
            return shutil.disk_usage(existing).free

    def _holds_other_files(self) -> bool:
        with os_errors("list", self):
            return self.root.is_dir() and any(
                not (is_litter(path.name) or TEMPORARY.fullmatch(path.name) or path.name == LOCK)
                for path in self.root.iterdir()
            )

    def _refuse_file(self) -> None:
        with os_errors("read", self):
            if not self.root.is_file():
                return
        if self.root.suffix.lower() == ".zip" or zipfile.is_zipfile(self.root):
            raise NoCatalogError(
                f"{self} is a zip archive, not a catalog. "
                f"Unpack it first: su3cat unpack {shlex.quote(str(self))}"
            )
        raise NoCatalogError(f"{self} is a file, not a catalog. Name the folder that holds {INDEX}")
