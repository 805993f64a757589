"""Joining the page's sources in `static` with its data, as one HTML file."""

import base64
import hashlib
import re
from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from html import escape
from importlib.resources import files
from string import Template
from urllib.parse import quote

from catalog.display.encoded.encoder import Json, compressed

_STATIC = files("catalog.web") / "static"
_STYLES = ("page", "controls", "math", "tables", "diagrams", "print")  # a later one overrides
_FIRST_SCRIPT = "main.js"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def _source(name: str) -> str:
    return _STATIC.joinpath(*name.split("/")).read_text("utf-8")


def _script() -> str:
    """Join the modules into one, each after those that it imports.

    They then share a scope, and a browser refuses the script if two declare the same name.
    """
    texts: dict[str, str] = {}
    waiting = [_FIRST_SCRIPT]
    while waiting:
        name = waiting.pop()
        if name not in texts:
            texts[name] = _source(f"scripts/{name}")
            waiting += _IMPORT.findall(texts[name])
    imports = {name: _IMPORT.findall(text) for name, text in texts.items()}
    order = TopologicalSorter(imports).static_order()
    return "\n".join(_EXPORT.sub("", _IMPORT.sub("", texts[name])) for name in order)


def _policy(scripts: Iterable[str], style: str) -> str:
    """Have the browser refuse every request, and all code but the page's own."""

    def allowed(text: str) -> str:
        return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

    hashes = " ".join(map(allowed, scripts))
    return (
        f"default-src 'none'; script-src {hashes}; style-src {allowed(style)}; "
        "img-src data:; form-action 'none'; base-uri 'none'"
    )


def _data_element(name: str, text: str) -> str:
    return f'<script id="{name}" type="text/plain">{text}</script>\n'


def page_text(contents: Json, entries: Mapping[str, str]) -> str:
    """Return the whole page, from its table of contents and the encoded entries by their keys."""
    script, requirements = _script(), _source("scripts/requirements.js")
    style = "\n".join(_source(f"styles/{name}.css") for name in _STYLES)
    logo = _source("logo.svg")
    return Template(_source("index.html")).substitute(
        {name: escape(contents[name]) for name in ("version", "summary", "fingerprint")},
        policy=_policy([requirements, script], style),
        icon=quote(logo),
        logo=logo,
        style=f"<style>{style}</style>",
        about=_source("about.html"),
        requirements=f"<script>{requirements}</script>",
        contents=_data_element("table-of-contents", compressed(contents)),
        # With async, the script runs while the browser still reads the entries behind it.
        script=f'<script type="module" async>{script}</script>\n',
        entries="".join(_data_element(f"entry-{key}", text) for key, text in entries.items()),
    )
