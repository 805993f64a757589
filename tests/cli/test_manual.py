"""docs/reference/commands.md, against the application itself."""

import re

import pytest
from typer.main import get_command

from catalog.cli.main import app
from tests.support import ROOT

PAGE = (ROOT / "docs/reference/commands.md").read_text("utf-8")
SELECTION = re.search(r"`SELECTION` stands for.*\n\n(.*)", PAGE)[1]


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--?[A-Za-z][\w-]*", text))


def section(title):
    return re.search(rf"^### {title}\n(.*?)^#", PAGE, re.M | re.S)[1]


@pytest.mark.parametrize(("name", "command"), get_command(app).commands.items())
def test_each_command_has_a_section_whose_usage_has_exactly_its_options(name, command):
    synopsis = section(name).strip("\n").partition("\n\n")[0]
    usage = flags_in(synopsis.replace("SELECTION", SELECTION))
    options = [set(option.opts) for option in command.params if option.opts[0].startswith("-")]
    options += [set(option.secondary_opts) for option in command.params if option.secondary_opts]
    assert [spellings for spellings in options if not spellings & usage] == []
    every_spelling = set().union(*options)
    assert usage <= every_spelling
    assert every_spelling <= flags_in(
        section(name) + section("The catalog") + section("Common options")
    )
    assert f"[`{name}`](#{name})" in PAGE
