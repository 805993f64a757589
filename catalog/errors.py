"""Every error of the package. Each also derives from the builtin that a caller would catch."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import FrameType, ModuleType

_PACKAGE_OF_EXTRA = {"plot": "matplotlib", "exact": "sympy", "cluster": "distributed"}

_show_note: ContextVar[Callable[[str], None] | None] = ContextVar("show_note", default=None)


class CatalogError(Exception):
    """The base of the package's errors. Each message says what went wrong, and what to do next.

    Examples
    --------
    >>> from catalog import CatalogError, generate
    >>> try:
    ...     generate("7")
    ... except CatalogError as error:
    ...     print(error)
    No irrep is named 7: none has dimension 7. Give it as p,q, such as 2,1
    """


class InputError(CatalogError, ValueError):
    """An argument is not what it must be, such as no label, irrep, matrix or format.

    Examples
    --------
    >>> from catalog import Irrep
    >>> Irrep(-1, 0)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    catalog.errors.InputError: ...
    """


class LimitError(InputError):
    """The request is larger than a documented limit, or than the free disk space.

    If memory ran out below the limits, the error is a `MemoryError` too.

    Examples
    --------
    >>> from catalog import generate
    >>> generate(501, 0)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    catalog.errors.LimitError: (501,0) is over the limit: matrices exist for p+q ≤ 500...
    """


class NotFoundError(CatalogError, KeyError):
    """An irrep, coupling, term, state or matrix name is well formed, but is not there.

    Examples
    --------
    >>> from catalog import Catalog
    >>> Catalog()["12,0"]  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    catalog.errors.NotFoundError: (12,0) ...
    """

    def __str__(self) -> str:
        # KeyError would print the message's repr.
        return Exception.__str__(self)


class BadKeyError(NotFoundError, InputError):
    """A key that spells no irrep, which is both a missing key and bad input."""


class DamagedError(CatalogError, ValueError):
    """A file or an archive does not hold what it should. `repair` mends a catalog's folder."""


class VersionError(CatalogError, ValueError):
    """A catalog, archive or file has a format version newer than this release reads."""


class StorageError(CatalogError, OSError):
    """The file system refused: a full disk, no permission, an output in the way."""


class NoCatalogError(StorageError, FileNotFoundError):
    """There is no catalog at the path.

    Examples
    --------
    >>> from catalog import Catalog
    >>> Catalog("nowhere")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    catalog.errors.NoCatalogError: There is no catalog at nowhere...
    """


class BusyError(StorageError):
    """Another process is writing to the catalog. Give `wait=True` to take turns with it."""


class WorkerError(CatalogError, RuntimeError):
    """A worker process or a cluster failed."""


class MissingExtraError(CatalogError, ImportError):
    """The extra `plot`, `exact` or `cluster` is missing. The message says how to install it."""


class OutOfMemoryError(LimitError, MemoryError):
    """A request within the limits did not fit the memory that this process may use."""


class CatalogWarning(UserWarning):
    """The result stands, but may not be all, or quite what, was meant.

    Examples
    --------
    >>> import warnings
    >>> from catalog import Catalog
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     held = Catalog().irreps(max_level=50)  # more than this catalog holds
    >>> caught[0].category.__name__
    'CatalogWarning'
    """


def warn(message: str) -> None:
    """Give a `CatalogWarning` at the line that called into the package, however deep this is."""
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and _is_ours(frame):
        frame = frame.f_back
        level += 1
    warnings.warn(message, CatalogWarning, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    """contextlib stands between a `with` block of ours and its context manager."""
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return package in ("catalog", "contextlib")


@contextmanager
def notes_shown_by(show: Callable[[str], None]) -> Iterator[None]:
    """Open a block in which `show` gets the message of each `announce`."""
    token = _show_note.set(show)
    try:
        yield
    finally:
        _show_note.reset(token)


def announce(message: str) -> None:
    """Tell the command's user what the work is waiting for. In Python, nothing is printed."""
    if show := _show_note.get():
        show(message)


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency when it is first used, or name the extra that brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs the '{extra}' extra of su3-catalog ({error}). "
            f"To add it, run: {_command_to_install(_PACKAGE_OF_EXTRA[extra])}"
        ) from error


def _command_to_install(package: str) -> str:
    """The command that adds a package to the environment that runs this, from any folder."""
    environment = Path(sys.prefix)
    if (environment / "pipx_metadata.json").exists():
        return f"pipx inject {environment.name} {package}"
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    if find_spec("pip") is None:  # as in the environments of uv, its tools' included
        return f"uv pip install --python {python} {package}"
    return f"{python} -m pip install {package}"
