"""How the atlas looks on a phone, on paper, in the dark, and in another font."""

import io
import re

import pytest
from matplotlib.image import imread

from tests.web.visitor import VIEWS

PHONE = {"width": 390, "height": 700}

_TEXTS_CUT_OFF = """() => [...document.querySelectorAll(".lattice svg text")].filter(text => {
    const [own, all] = [text, text.ownerSVGElement].map(each => each.getBoundingClientRect());
    return own.left < all.left || own.right > all.right;
}).map(text => text.textContent)"""


def test_no_view_is_wider_than_a_small_phone_and_no_diagram_cuts_a_label(visit, whole):
    visitor = visit(whole, viewport={"width": 320, "height": 640})
    for address in [*VIEWS, "#/irrep/1,1?labels=particles", "#/search/" + "long" * 40]:
        page = visitor.go(address).page
        widths = page.evaluate("[document.documentElement.scrollWidth, document.body.scrollWidth]")
        assert max(widths) <= page.evaluate("document.body.offsetWidth"), address
        assert page.evaluate(_TEXTS_CUT_OFF) == [], address


def test_list_of_entries_shows_its_values_on_a_phone(visit, whole):
    visitor = visit(whole, "#/irrep/3,5?matrix=F7", viewport=PHONE)
    place = visitor.texts("#entries-table th").index("value") + 1
    assert visitor.sees(f"#entries-table td:nth-child({place})")


@pytest.mark.parametrize(
    ("address", "frame", "labels"),
    [
        ("#/irrep/2,2", "#matrices .scrolling", "th"),
        ("#/product/2,2x2,1?hypercharge=1/3&isospin=3/2", "#coefficients .scrolling", "th"),
        ("#/irrep/3,5", "#entries-table .scrolling", "td:first-child"),
    ],
)
def test_wide_table_keeps_its_row_labels_when_it_is_scrolled(visit, whole, address, frame, labels):
    page = visit(whole, address, viewport=PHONE).page
    cells = page.locator(frame).first.locator("tbody tr").nth(1).locator(labels)
    lefts = "cells => cells.map(cell => cell.getBoundingClientRect().left)"
    before = cells.evaluate_all(lefts)
    page.locator(frame).first.evaluate("frame => { frame.scrollLeft = 10000; }")
    page.locator(".is-scrolled").wait_for()
    assert cells.evaluate_all(lefts) == pytest.approx(before, abs=2)


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("#/product/8x8?show=states", "only 32 of the 64 states: page 1 of 2 on the screen"),
        ("#/product/8x8?show=states&term=3,0", "10 of the 64 states .* only those of the term 10"),
        ("#/product/8x8?term=3,0&hypercharge=-2", "1 of the 86 factors .* term 10 and Y = −2"),
        ("#/product/27x15?page=2", r"This printout has only \d+ of the 781 factors: page 2"),
        ("#/irrep/27?states-page=2", "This printout has only 12 of the 27 lines"),
        (
            "#/?triality=0&max-dim=9",
            "2 of 17 irreps: only those with triality 0 and up to 9",
        ),
    ],
)
def test_printout_says_what_it_leaves_out(tab, address, words):
    assert re.search(words, tab.go(address).printed())
    assert "printout" not in tab.page.inner_text("main")


def test_bar_stands_clear_of_its_digit_in_a_font_with_a_low_ascent(visit, whole):
    page = visit(whole, "#/irrep/3bar", bypass_csp=True, device_scale_factor=2).page
    # Nimbus Roman declares an ascent that its digits just reach. This font is told to do the same.
    source = 'src: local("DejaVu Serif"), local("Times New Roman")'
    face = f"font-family: Low; {source}; ascent-override: 68%; descent-override: 32%"
    page.add_style_tag(content=f"@font-face {{ {face} }} h1 .math {{ font-family: Low }}")
    page.evaluate("document.fonts.load('1em Low')")
    pixels = imread(io.BytesIO(page.locator("h1 .bar").screenshot()))
    rows = "".join("#" if row[:, :3].min() < 0.8 else " " for row in pixels)
    assert re.match(r" *#{2,6} {4,}#{30}", rows), rows


def test_dark_mode_is_dark_on_the_screen_and_not_on_paper(visit, whole):
    visitor = visit(whole, "#/irrep/1,1?basis=gt", color_scheme="dark")

    def brightness(name):
        colour = visitor.page.evaluate(f"getComputedStyle(document.body).{name}")
        return sum(map(int, re.findall(r"\d+", colour))) / 3

    assert brightness("backgroundColor") < 50 and brightness("color") > 200
    visitor.page.emulate_media(media="print")
    assert brightness("backgroundColor") == 255 and brightness("color") < 50
    printed = visitor.page.inner_text("body")
    assert "in the Gelfand–Tsetlin basis" in printed and "Save as CSV" not in printed


def test_wide_table_shrinks_to_fit_the_paper(visit, whole):
    visitor = visit(whole, "#/irrep/2,2?matrix=F6&numbers=decimal")
    assert visitor.page.locator(".grid").bounding_box()["width"] > 1000
    visitor.page.pdf()
    visitor.page.emulate_media(media="print")
    assert visitor.page.locator(".grid").bounding_box()["width"] < 700
