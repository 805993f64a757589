"""Using an atlas as a visitor does, and reading its numbers back from the text that it shows."""

import csv
import os
import re
import shutil
from contextlib import contextmanager
from fractions import Fraction

import pytest
import sympy

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
BASES = ["paper", "gt", "de-swart", "cartesian"]
CONVENTIONS = ["catalog", "de-swart", "draayer-akiyama"]
GENERATORS = {
    "TUV": ["Tp", "Tm", "T3", "Up", "Um", "U3", "Vp", "Vm"],
    "F": [f"F{a}" for a in range(1, 9)],
}
VIEWS = [
    "#/",
    "#/about",
    "#/irrep/2,2?matrix=F5",
    "#/irrep/3,5",
    "#/irrep/9,9",
    "#/product/2,2x2,1",
    "#/product/1,1x1,2?show=states&basis=cartesian",
    "#/product/3,0x1,1?labels=particles",
]

_UNTIL_DRAWN = """() => new Promise((resolve) => {
    const main = document.querySelector("main");
    const look = () => main.dataset.address === location.hash && !main.ariaBusy
        ? resolve() : setTimeout(look, 2);
    look();
})"""
_ROWS = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
_ROOT = re.compile(r"(i?)√(?:\((\d+/\d+)\)|(\d+))")
_RATIONAL = re.compile(r"(\d*)(i?)(/\d+)?")
_KET = re.compile(r"\|(.*?)⟩")


def _do_without(what):
    """Skip the test, unless the browser's tests are required, as they are in CI."""
    if os.environ.get("SU3_REQUIRE_BROWSER"):
        pytest.fail(f"SU3_REQUIRE_BROWSER is set, but {what}", pytrace=False)
    pytest.skip(f"The atlas is tested in a browser, but {what}")


@contextmanager
def chromium():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        _do_without(f"none of {', '.join(BROWSERS)} is on PATH. On Debian: apt install chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _do_without("Playwright is missing: pip install playwright")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


class Visitor:
    """One tab with an atlas in it, opened from the disk."""

    def __init__(self, browser, file, address, **options):
        self.file = file
        self.logged, self.requests = [], []
        context = browser.new_context(permissions=["clipboard-read", "clipboard-write"], **options)
        self.page = context.new_page()
        self.page.on("console", lambda message: self.logged.append(message.text))
        self.page.on("pageerror", lambda error: self.logged.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.logged.append("a dialog"), dialog.dismiss()))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(file.as_uri() + address)
        if options.get("java_script_enabled", True):
            self.wait()

    @property
    def address(self):
        return self.page.evaluate("location.hash")

    def check_quiet(self):
        """Check that the page has logged nothing, and has asked for nothing but itself."""
        logged, self.logged = self.logged, []
        assert logged == []
        assert set(self.requests) <= {self.file.as_uri()}

    def wait(self):
        self.page.evaluate(_UNTIL_DRAWN)
        return self

    def go(self, address):
        self.page.evaluate("address => { location.hash = address; }", address)
        return self.wait()

    def back(self):
        self.page.go_back()
        return self.wait()

    def click(self, name, within="main"):
        # Releases of Playwright differ on whether a subscript starts a new word.
        spelled = re.compile(rf"^{' *'.join(map(re.escape, name.replace(' ', '')))}$")
        self.page.locator(within).get_by_role("link", name=spelled).first.click()
        return self.wait()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        return self.wait()

    def search(self, text):
        self.page.fill("#query", text)
        return self.press("Enter")

    def text(self, selector="main"):
        return self.page.text_content(selector)

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def rows(self, table):
        """The text of each cell in the body of a table."""
        return self.page.eval_on_selector_all(f"{table} tbody tr", _ROWS)

    def tables(self, selector):
        """The caption, the headings and the rows of each table."""
        script = f"""tables => tables.map(table =>
            [table.caption.textContent, ({_ROWS})([...table.rows])])"""
        found = self.page.eval_on_selector_all(selector, script)
        return [(caption, rows[0], rows[1:]) for caption, rows in found]

    def pages(self, choice):
        """Turn to each page of a table in turn."""
        yield
        while self.page.locator(f"#{choice}-next:not([aria-disabled])").count():
            self.page.locator(f"#{choice}-next").dispatch_event("click")
            self.wait()
            yield

    def download(self, within):
        """The name and the text of the file that a table's button saves."""
        self.page.wait_for_timeout(120)  # Chromium drops the eleventh download within a second
        with self.page.expect_download() as download:
            self.page.locator(within).locator("button", has_text="Save as CSV").click()
        return download.value.suggested_filename, download.value.path().read_text("ascii")

    def saved(self, within):
        """The lines of that file."""
        return list(csv.DictReader(self.download(within)[1].splitlines()))

    def printed(self):
        """The text of the view on paper."""
        self.page.emulate_media(media="print")
        text = self.page.inner_text("main")
        self.page.emulate_media(media="screen")
        return " ".join(text.split())

    def box(self, selector):
        """Where the first such element is in the window."""
        return self.page.locator(selector).first.evaluate("x => x.getBoundingClientRect().toJSON()")

    def sees(self, selector):
        """Whether the first such element is wholly in the window."""
        box, window = self.box(selector), self.page.viewport_size
        fits_across = box["left"] >= 0 and box["right"] <= window["width"]
        return fits_across and box["top"] >= 0 and box["bottom"] <= window["height"]

    def copied(self, language):
        self.page.locator("button", has_text=f"Copy as {language}").click()
        self.page.get_by_text("Copied to the clipboard").wait_for()
        return self.page.evaluate("navigator.clipboard.readText()")


def label(text):
    return Fraction(text.replace("−", "-"))


def square(text):
    """The signed square of a number as it is shown, such as −i√(3/10), and whether it has an i."""
    sign = -1 if text.startswith("−") else 1
    size = text.removeprefix("−")
    if root := _ROOT.fullmatch(size):
        return sign * Fraction(root[2] or root[3]), bool(root[1])
    top, unit, bottom = _RATIONAL.fullmatch(size).groups("")
    return sign * Fraction((top or "1") + bottom) ** 2, bool(unit)


def square_of(number):
    """The same, for one of SymPy's numbers."""
    is_imaginary = number.has(sympy.I)
    part = number / sympy.I if is_imaginary else number
    signed = part * abs(part)
    return Fraction(signed.p, signed.q), is_imaginary


def saved_square(line):
    """The same, for a line of a CSV file."""
    return Fraction(int(line["square_numerator"]), int(line["square_denominator"])), float(
        line.get("imag", 0)
    ) != 0


def sum_in(text):
    """The kets on the left of an equation, and the coefficient of each product on the right."""
    left, right = text.split(" = ")
    terms = {}
    for term in re.split(r"(?<=⟩) (?=[+−] )", right) if right != "0" else ():
        coefficient = term[: term.index("|")].replace(" ", "").removeprefix("+")
        terms[tuple(_KET.findall(term))] = square(coefficient)
    return _KET.findall(left), terms


def kets_of(rep):
    """What stands in the ket of each row: I, I₃ and Y, or else its number."""
    if rep.basis == "cartesian" and rep.irrep.p == rep.irrep.q > 0:
        return [str(row) for row in range(rep.dim)]
    return [", ".join(map(shown, state)) for state in rep.states[["s", "sigma", "y"]].tolist()]


def shown(value):
    """A label as the page spells it."""
    return str(Fraction(value).limit_denominator(1000)).replace("-", "−")
