"""What programs may rely on: the names, signatures and flags in public_surface.txt."""

import dataclasses
import inspect
from pathlib import Path

import typer.main

import catalog
from catalog.cli.main import app

PROTOCOLS = {
    "__bool__",
    "__contains__",
    "__enter__",
    "__getitem__",
    "__iter__",
    "__len__",
    "__mul__",
    "__pow__",
}


def parameters(function):
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return signature.replace(parameters=bare, return_annotation=signature.empty)


def python_surface():
    for name in catalog.__all__:
        value = getattr(catalog, name)
        if not inspect.isclass(value):
            yield f"{name}{parameters(value) if callable(value) else ''}"
        elif issubclass(value, Exception):
            yield f"{name}: {' '.join(base.__name__ for base in value.__bases__)}"
        else:
            yield f"{name}{parameters(value) if name in ('Catalog', 'Irrep') else ''}"
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            of_any_list = set(dir(list) if issubclass(value, list) else ())
            for member in {*dir(value), *(field.name for field in fields)} - of_any_list:
                if member in PROTOCOLS or not member.startswith("_"):
                    found = getattr(value, member, None)
                    yield f"{name}.{member}{parameters(found) if callable(found) else ''}"


def command_surface():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        words = f"su3cat {name}".strip()
        arguments = [p for p in command.params if not p.opts[0].startswith("-")]
        yield " ".join(
            [words, *(p.name.upper() if p.required else f"[{p.name.upper()}]" for p in arguments)]
        )
        yield from (
            f"{words} {flag}" for p in command.params for flag in p.opts if flag.startswith("-")
        )


def test_the_public_names_signatures_and_flags_are_the_pinned_ones():
    pinned = Path(__file__).with_name("public_surface.txt").read_text().splitlines()
    assert sorted([*python_surface(), *command_surface()]) == pinned


if __name__ == "__main__":  # python -m tests.test_public_surface > tests/public_surface.txt
    print(*sorted([*python_surface(), *command_surface()]), sep="\n")
