"""The application `su3cat`, and how every ending becomes one line and an exit status."""

import _thread
import errno
import gc
import io
import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from copy import copy
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperOption

import catalog
from catalog.cli import (
    atlas,
    check,
    couplings,
    export,
    lookup,
    maintenance,
    products,
    sharing,
    symbols,
)
from catalog.cli.output import note, say, warning, warnings_shown_by
from catalog.errors import notes_shown_by


class _Command(TyperCommand):
    """A command that first looks for words that may not be read as they were meant."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given, extra = self._every_value(ctx, args)
        if not given.get("help"):
            self._refuse_two_values(given)
            self._refuse_unnamed_catalog(given, extra)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        if words := self._irreps_in(ctx.params):
            from catalog.display.irreps import notes_on_names

            for message in notes_on_names(words):
                note(message)
        return super().invoke(ctx)

    def _every_value(self, ctx: Any, args: list[str]) -> tuple[dict[str, Any], list[str]]:
        """Parse as if each option could be repeated. Also return the words that are left over."""
        parameters = [copy(parameter) for parameter in self.params]
        for parameter in parameters:
            parameter.multiple = True
        parser = TyperCommand(self.name, params=parameters).make_parser(ctx)
        given, extra, _ = parser.parse_args(list(args))
        return given, extra

    def _refuse_two_values(self, given: dict[str, Any]) -> None:
        for option in self.params:
            if not isinstance(option, TyperOption) or option.multiple:
                continue
            values = list(dict.fromkeys(given.get(option.name or "", ())))
            if len(values) > 1:
                name = option.opts[0]
                if option.is_flag:
                    choices = [name, *option.secondary_opts]
                else:
                    choices = [f"{name} {value}" for value in values]
                raise catalog.InputError(f"Give only one of {' and '.join(choices)}")

    def _refuse_unnamed_catalog(self, given: dict[str, Any], extra: list[str]) -> None:
        """Name -C to a user who gives the catalog as an argument."""
        if not any("-C" in parameter.opts for parameter in self.params):
            return
        zips = [word for word in self._irreps_in(given) if word.lower().endswith(".zip")]
        paths = [word for word in extra if word.lower().endswith(".zip") or Path(word).is_dir()]
        if found := zips + paths:
            raise catalog.InputError(f"{self.name} takes its catalog as an option: -C {found[0]}")

    def _irreps_in(self, given: dict[str, Any]) -> list[str]:
        """List the words that stand for irreps or their products."""
        words: list[str] = []
        for parameter in self.params:
            kinds = (parameter.metavar or "").strip("[].").split("|")
            value = given.get(parameter.name or "")
            values = [value] if isinstance(value, str) else value
            if {"IRREP", "AxB"}.intersection(kinds) and isinstance(values, list | tuple):
                words += [word for word in values if not ("N" in kinds and word.isdecimal())]
        return words


app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    maintenance.build,
    lookup.info,
    lookup.list_,
    lookup.show,
    lookup.states,
    maintenance.verify,
    maintenance.repair,
    maintenance.remove,
    sharing.pack,
    sharing.unpack,
    sharing.diff,
    sharing.cite,
    atlas.atlas,
    export.export,
    check.check,
    products.product,
    couplings.couple,
    symbols.recouple,
    export.plot,
):
    app.command(_command.__name__.rstrip("_"), cls=_Command)(_command)

# Typer exports this base class of its usage errors under no name that all its releases share.
_UsageError: type[Exception] = typer.BadParameter.__mro__[1]
_WITH_JOBS = ("build", "verify", "repair", "unpack")
_RESUMABLE = ("build", "repair", "unpack", "remove")
_WITH_VERDICT = ("verify", "check", "diff")


class _Stopped(BaseException):
    """A signal asked the process to end."""


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"su3cat {catalog.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Verified SU(3) generators, after Shurtleff, arXiv:0908.3864, and their couplings.

    An irrep is written p,q or by its name: 2,1 or 15, 10bar, "15'".

    \b
    Examples:
      su3cat build 10                build every irrep with p+q <= 10
      su3cat show 8 Up --exact       print the octet's U+ as radicals
      su3cat couple 8 8 --exact      Clebsch-Gordan coefficients
      su3cat show --help             help on one command
    """


def _stop(number: int, frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_DFL)  # a second one ends the process at once
    raise _Stopped(number)


def _stop_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """Send a signal again that arrived inside a finalizer, where its exception is dropped."""
    if isinstance(unraisable.exc_value, _Stopped):
        number = signal.Signals(unraisable.exc_value.args[0])
        signal.signal(number, _stop)
        threading.Timer(0.01, _thread.interrupt_main, [number]).start()
    else:
        sys.__unraisablehook__(unraisable)


def _about_negative_number(start: str, arguments: Sequence[str]) -> str:
    """Explain a negative number, whose `start` the parser has taken for an option."""
    typed = next((word for word in arguments if word.startswith(start)), start)
    size = typed.removeprefix("-")
    message = f"{typed} is negative, but p, q and N are whole numbers, 0 or more"
    if size.isdecimal() and arguments[0] != "build":
        message += f". For the conjugate of {size}, write {size}bar"
    return message


def _usage_line(error: Exception, arguments: Sequence[str]) -> str:
    context = getattr(error, "ctx", None)
    message = " ".join(error.format_message().split()).rstrip(".?")  # type: ignore[attr-defined]
    unknown_option = getattr(error, "option_name", "")
    if re.fullmatch(r"-[\d.]", unknown_option):
        message = _about_negative_number(unknown_option, arguments)
    command = context.command_path if context else "su3cat"
    return f"{message}. See: {command} --help"


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    command = arguments[0] if arguments else None
    failure = 2 if command == "diff" else 1  # as for the usual diff, 1 means that they differ
    try:
        with warnings_shown_by(warning), notes_shown_by(note):
            status = app(list(arguments) or ["--help"], prog_name="su3cat", standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except _UsageError as error:
        say(f"error: {_usage_line(error, arguments)}")
        return 2
    except MemoryError as error:
        hint = "Use fewer --jobs" if command in _WITH_JOBS else "Ask for less"
        plain = f"Memory ran out. {hint}, or allow this process more memory"
        say(f"error: {error if isinstance(error, catalog.CatalogError) else plain}")
        return failure
    except catalog.CatalogError as error:
        say(f"error: {error}")
        return 2 if isinstance(error, catalog.InputError) else failure
    except _Stopped as stop:
        if command in _RESUMABLE:
            say("Stopped. Finished work is kept: the same command resumes it")
        else:
            say("Stopped")
        return 128 + int(stop.args[0])
    except SystemExit as ending:  # Typer's answer to a closed pipe
        if not isinstance(ending.__context__, BrokenPipeError):
            raise
    except OSError as error:
        if not _is_closed_pipe(error):
            say(f"error: {error}. Check where the output goes")
            _discard_output()
            return failure
    _discard_output()
    # A reader may stop reading data, but a verdict that was cut off must not count as a pass.
    return failure if command in _WITH_VERDICT else 0


def _is_closed_pipe(error: OSError) -> bool:
    """Tell whether the reader of our output has gone. Windows calls that an invalid argument."""
    is_invalid_write = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and is_invalid_write)


def _discard_output() -> None:
    """Keep Python from failing again on what is left in the buffer when it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow the start
    gc.set_threshold(100_000)  # so would collecting garbage throughout the imports
    logging.disable()  # Dask logs a traceback for failures that end here as one line
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed, so this takes its descriptor too
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, _stop)  # a closed terminal, unless nohup ignores that
    sys.unraisablehook = _stop_again
    status = run(sys.argv[1:])
    gc.freeze()  # spares the exit a last collection over every loaded module
    sys.exit(status)
