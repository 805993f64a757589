"""The application `su3cat`, and how every ending becomes one line and an exit status."""

import _thread
import errno
import gc
import logging
import os
import re
import signal
import sys
import threading
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand

import catalog
from catalog.cli import atlas, check, export, lookup, maintenance, products, sharing
from catalog.cli.output import note, say, spell_plainly_where_needed, warning, warnings_shown_by


class _Command(TyperCommand):
    """A command that first notes what may not be read as it was meant.

    That is an option given twice, and an irrep's name that other tables use for the conjugate.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        rest = super().parse_args(ctx, args)
        for option, times in Counter(given).items():
            if times > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                note(f"{option.opts[0]} takes one value, so only the last of the {times} counts")
        return rest

    def invoke(self, ctx: Any) -> Any:
        words: list[str] = []
        for parameter in self.params:
            if parameter.metavar in ("IRREP", "IRREP...", "AxB"):
                given = ctx.params[parameter.name] or ()
                words += [given] if isinstance(given, str) else given
        if words:
            from catalog.su3.irreps.parsing import notes_on_names

            for message in notes_on_names(words):
                note(message)
        return super().invoke(ctx)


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
    products.couple,
    products.recouple,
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
        with warnings_shown_by(warning):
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
    spell_plainly_where_needed()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    sys.unraisablehook = _stop_again
    status = run(sys.argv[1:])
    gc.freeze()  # spares the exit a last collection over every loaded module
    sys.exit(status)
