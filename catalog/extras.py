"""Optional dependencies, imported when first used."""

from importlib import import_module
from types import ModuleType

from catalog.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or name the extra that brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs the '{extra}' extra of su3-catalog ({error}). "
            f"In the project's folder, run: pip install '.[{extra}]'"
        ) from error
