"""Finding one's way in an atlas: addresses, choices, pages and the keyboard."""

import json
import re
import shlex
from urllib.parse import urlencode

import pytest

import catalog
from catalog import Catalog, Irrep
from catalog.cli.main import run
from catalog.web import sizes
from tests.web.visitor import BASES, CONVENTIONS, VIEWS, label

MARKUP = "<img src=x onerror=alert(1)>"


def names_in(visitor, table):
    return [row[0].replace("′", "'") for row in visitor.rows(table)]


def test_home_lists_sorts_and_filters_the_irreps(visit, whole, stored):
    cat, visitor = Catalog(stored), visit(whole)
    assert "the irreps of p+q ≤ 4 and 2 more irreps, and 5 products" in visitor.text("#summary")
    listed = [name for _ in visitor.pages("irreps-page") for name in names_in(visitor, "#irreps")]
    assert sorted(listed) == sorted(irrep.name for irrep in cat)
    assert visitor.page.locator("#plane [role=option]").count() == len(cat)

    visitor.click("Sort by C 3")
    # Older releases of Playwright take the arrow that it now has for a part of its name.
    visitor.page.click("#irreps-sort-casimir3")
    visitor.wait().click("1", within="#irreps .toolbar")
    visitor.page.get_by_label("States up to").fill("24")
    wanted = sorted(cat.irreps(max_dim=24, triality=1, max_level=4), key=lambda x: -x.casimir3)
    assert names_in(visitor.press("Enter"), "#irreps") == [irrep.name for irrep in wanted]


def test_map_leads_to_each_irrep(visit, whole):
    visitor = visit(whole, viewport={"width": 390, "height": 700})
    visitor.page.get_by_role("option", name="(1,2) = 15bar").click()
    assert visitor.wait().text("h1") == "15bar = (1,2)" and visitor.sees("h1")


def test_each_choice_has_an_address_that_back_and_a_new_tab_follow(visit, whole):
    visitor = visit(whole).search("15bar")
    seen = [(visitor.address, visitor.text())]
    for name in ["de Swart", "F 4", "Decimal", "15bar ⊗ 8", "8 ⊗ 15bar", "Coupled states", "Next"]:
        visitor.click(name)
        seen.append((visitor.address, visitor.text()))
    assert len(dict(seen)) == len({text for _, text in seen}) == len(seen)
    assert visitor.address == "#/product/1,1x1,2?basis=de-swart&numbers=decimal&show=states&page=2"
    assert visit(whole, visitor.address).text() == seen[-1][1]
    for address, text in reversed(seen[:-1]):
        assert (visitor.back().address, visitor.text()) == (address, text)


def test_choice_keeps_the_place_on_the_page_and_back_returns_to_it(visit, whole):
    visitor = visit(whole, "#/irrep/1,1")
    visitor.page.locator("#matrices").scroll_into_view_if_needed()
    place = visitor.page.evaluate("scrollY")
    assert place > 0 and visitor.click("F 2").page.evaluate("scrollY") == place
    assert visitor.go("#/about").page.evaluate("scrollY") == 0
    assert visitor.back().page.evaluate("scrollY") == place


def test_convention_or_basis_that_is_named_alone_brings_the_other_as_in_the_command(tab, su3cat):
    for named in [
        {},
        *({"basis": basis} for basis in BASES),
        *({"convention": convention} for convention in CONVENTIONS),
        {"basis": "de-swart", "convention": "catalog"},
        {"basis": "paper", "convention": "de-swart"},
    ]:
        options = " ".join(f"--{name} {value}" for name, value in named.items())
        printed = json.loads(su3cat(f"couple 3bar 3 --generate --states --json {options}").out)
        tab.go(f"#/product/0,1x1,0?show=states&{urlencode(named)}")
        assert f"“{printed['convention']}”" in tab.text("#convention-note")
        assert f"“{printed['basis']}”" in tab.text("#basis-note")
        tab.click("3", within="h1")
        assert f"“{printed['basis']}”" in tab.text("#basis-note")


def test_choosing_what_is_already_chosen_changes_nothing(tab):
    tab.go("#/product/1,1x1,1?show=states&convention=de-swart&basis=gt&page=2")
    before = tab.text()
    for name in ["de Swart (PDG)", "Coupled states", "Gelfand–Tsetlin"]:
        assert tab.click(name).text() == before


def test_keys_typed_in_a_closed_menu_choose_the_term_that_they_spell(tab):
    tab.go("#/product/2,2x2,1").page.focus("#menu-term")
    assert tab.press("4").press("8").text("#menu-term :checked").startswith("48")
    assert "the term 48" in tab.text("#factors-caption")
    assert tab.back().text("#menu-term :checked") == "All"


def test_bound_that_is_typed_outlasts_the_next_click(tab, stored):
    tab.go("#/").page.get_by_label("States up to").focus()
    tab.press("1").press("5").click("1", within="#irreps .toolbar")
    assert tab.page.get_by_label("States up to").input_value() == "15"
    wanted = Catalog(stored).irreps(max_dim=15, triality=1)
    assert sorted(names_in(tab, "#irreps")) == sorted(irrep.name for irrep in wanted)


def test_page_field_says_the_page_that_is_shown(tab):
    tab.go("#/irrep/3,5")
    field = tab.page.locator("#states-page-number")

    def page_shown():
        return int(tab.wait().rows("#states")[0][0]) // 15 + 1

    for typed, page in [("3", 3), ("99", 8), ("", 8), ("0", 1), ("2.5", 2)]:
        field.fill(typed)
        assert page_shown() == page
        field.blur()
        assert field.input_value() == str(page)
    tab.back()
    assert field.input_value() == str(page_shown())


def test_end_of_a_page_leads_to_the_top_of_the_next(tab):
    tab.go("#/product/1,1x1,1?show=states")
    assert tab.text("#coefficients .page-end").startswith("End of page 1 of 2, with 32 of the 64")
    tab.click("Continue", within="#coefficients")
    assert tab.sees("#sums li") and tab.text("#sums li").startswith("|10bar;")
    assert tab.texts("#coefficients .page-end a") == []


@pytest.mark.parametrize(
    ("address", "choice"),
    [
        ("#/irrep/3,5", "entries-page"),
        ("#/irrep/2,2", "states-page"),
        ("#/", "irreps-page"),
        ("#/product/2,2x2,1", "page"),
    ],
)
def test_next_stays_under_the_pointer(tab, address, choice):
    tab.go(address).page.locator(f"#{choice}-next").evaluate("x => x.scrollIntoView()")
    first = tab.box(f"#{choice}-next")
    pages = int(tab.page.get_attribute(f"#{choice}-number", "max"))
    for _ in range(pages - 1):
        tab.page.mouse.click(first["x"] + 5, first["y"] + 10)
        assert tab.wait().box(f"#{choice}-next") == pytest.approx(first, abs=1)
    assert tab.address.endswith(f"{choice}={pages}")


def test_up_and_down_visit_every_row_of_a_diagram_and_keep_their_column(tab):
    tab.go("#/irrep/2,2?weight=0,-2").page.focus("#weights")
    for key, hypercharges in [("ArrowUp", [-1, 0, 1, 2]), ("ArrowDown", [1, 0, -1, -2])]:
        for wanted in hypercharges:
            found = re.match(r"I₃ = (.*), Y = (.*):", tab.press(key).text(".readout"))
            sigma, y = map(label, found.groups())
            assert y == wanted and abs(sigma) <= 0.5


@pytest.mark.parametrize("size", [(1280, 720), (390, 700)])
def test_link_opens_at_what_it_names(visit, whole, size):
    window = dict(zip(("width", "height"), size, strict=True))
    visitor = visit(whole, "#/irrep/1,0?basis=gt&matrix=F5", viewport=window)
    assert visitor.sees(".grid tbody")
    assert visitor.page.title() == "F5 of 3 = (1,0) in the Gelfand–Tsetlin basis · SU(3) atlas"
    assert visitor.go("#/irrep/1,0").sees("h1")
    assert visitor.go("#/irrep/2,2?states-page=2").sees("#states td")
    assert visitor.go("#/product/1,1x1,1?term=3,0&convention=de-swart").sees(".isoscalar")
    assert visitor.page.title().startswith("8 × 8 in de Swart’s convention")
    visitor.go("#/").click("How to cite")
    assert visitor.sees("#cite") and visitor.box("#citation")["top"] < window["height"] - 100


def test_atlas_of_one_irrep_names_it_on_its_first_screen(visit, stored, tmp_path):
    catalog.atlas("one.html", stored, irreps=["15bar"])
    visitor = visit(tmp_path / "one.html", viewport={"width": 320, "height": 640})
    assert visitor.text("#summary") == "This atlas has the irrep 15bar = (1,2)."
    assert visitor.sees("#summary") and visitor.sees(".chips a")
    assert visitor.texts(".totals dt") == ["irrep", "states"] and "1 irreps" not in visitor.text()
    assert visitor.click("15bar", within=".chips").text("h1") == "15bar = (1,2)"


def test_name_on_which_tables_differ_says_so(tab):
    assert "Slansky's and LieART's tables call (0,5) the 21" in tab.search("21").text()
    assert "Slansky" not in tab.search("6").text() + tab.search("15bar").text()


def test_irrep_lists_the_products_that_it_is_in(visit, whole, stored):
    visitor = visit(whole, "#/irrep/1,1")
    assert visitor.rows("#factor-of-table") == [
        ["8 ⊗ 8", "64", "1 ⊕ 8_1 ⊕ 8_2 ⊕ 10 ⊕ 10bar ⊕ 27"],
        ["8 ⊗ 10", "80", "8 ⊕ 10 ⊕ 27 ⊕ 35"],
        ["8 ⊗ 15bar", "120", "3bar ⊕ 6 ⊕ 15bar_1 ⊕ 15bar_2 ⊕ 15′bar ⊕ 24 ⊕ 42bar"],
    ]
    lines = visitor.saved("#term-of-table")
    pairs = [[Irrep(int(x[f"p{n}"]), int(x[f"q{n}"])) for n in "12"] for x in lines]
    assert sorted(tuple(sorted(pair)) for pair in pairs) == Catalog(stored).couplings(into="8")
    assert [int(x["multiplicity"]) for x in lines] == [(a * b)["8"] for a, b in pairs]

    terms = {
        x["name"]: int(x["multiplicity"]) for x in visitor.go("#/product/2,1x2,2").saved("#terms")
    }
    assert terms == {term.name: count for term, count in (Irrep(2, 1) * "27").items()}
    assert "up to 300 states" in visitor.text()


def test_address_that_is_not_understood_says_so(visit, whole):
    visitor = visit(whole, "#/nowhere")
    for address in ["#/nowhere", "#top", "#/irrep", "#/irrep/%", "#/about/x", "#/product/x"]:
        assert "Where to go from here" in visitor.go(address).text(), address
    for address, choice in [
        ("#/irrep/1,1", "basis=GT"),
        ("#/irrep/1,1", "matrix=constructor"),
        ("#/irrep/3,5", "matrix=F"),
        ("#/irrep/1,1", "weight=9,9"),
        ("#/irrep/1,1", "bassis=gt"),
        ("#/product/1,1x1,1", "page=99"),
        ("#/product/1,1x1,1", "convention=__proto__"),
        ("#/product/1,1x1,1", "term=2,1"),
        ("#/product/2,2x2,1", "show=states"),
        ("#/", "max-dim=1e3"),
        ("#/about", "at=nowhere"),
    ]:
        default = visitor.go(address).text()
        alert = visitor.go(f"{address}?{choice}").text("main [role=alert]")
        assert f"“{choice}” in the address is left out" in alert
        assert visitor.text() == alert + default


def test_text_from_the_address_and_from_the_catalog_stays_text(visit, whole, notice):
    visitor = visit(whole)
    for address in [f"#/search/{MARKUP}", f"#/irrep/{MARKUP}", f"#/?basis={MARKUP}", f"#/{MARKUP}"]:
        assert "onerror=alert(1)" in visitor.go(address).text()
        assert visitor.page.locator("img").count() == 0
    visitor.go("#/about")
    notices = dict(zip(visitor.texts("h3"), visitor.texts(".notice"), strict=True))
    assert notices["LICENSE"] == notice
    assert notices["CITATION.txt"].strip() == "Müller’s lab"
    assert notices["README.txt"].strip() == "Made for <b>our</b> paper."
    assert visitor.page.locator("img, .notice *").count() == 0


def test_about_gives_the_fingerprint_and_the_citation_of_what_is_listed(
    visit, whole, stored, tmp_path
):
    cat, visitor = Catalog(stored), visit(whole, "#/about")
    assert visitor.text("#fingerprint") == cat.fingerprint
    assert f"fingerprint = {{{cat.fingerprint}}}" in visitor.copied("BibTeX")
    assert {"paper", "gt", "de-swart", "cartesian", "draayer-akiyama"} <= set(
        visitor.texts("dt code")
    )

    chosen = {"irreps": ["10bar"], "couplings": ["3x3bar"]}
    catalog.atlas("few.html", stored, **chosen)
    catalog.pack("few.zip", stored, **chosen)
    visitor = visit(tmp_path / "few.html", "#/about")
    assert visitor.text("#fingerprint") == Catalog("few.zip").fingerprint
    # The page shows the product in both orders, so the citation must rebuild both.
    chosen["couplings"].append("3barx3")
    assert visitor.text("#citation") == cat.cite(**chosen)
    cited = visitor.click("de Swart (PDG)").copied("BibTeX")
    assert cited == cat.cite(**chosen, convention="de-swart")
    assert names_in(visitor.go("#/"), "#irreps") == ["10bar"]
    assert len(visitor.go("#/product/0,1x1,0?show=states").texts("#sums li")) == 9


def test_entry_left_out_shows_its_card_and_a_command_that_works(
    visit, stored, tmp_path, monkeypatch
):
    monkeypatch.setattr(sizes, "_DEFAULT_SECONDS", 0.2)
    held = catalog.atlas("small.html", stored)
    visitor = visit(tmp_path / "small.html")
    assert f"the smallest {len(held.irreps)} irreps" in visitor.text()
    monkeypatch.setenv("SU3_CATALOG", str(stored))
    for address, card, numbers in [
        ("#/irrep/3,5", "quadratic Casimir73/3", "#weights"),
        ("#/product/2,2x2,1", "405 states", ".isoscalar"),
    ]:
        assert card in visitor.go(address).text()
        assert visitor.page.locator(numbers).count() == 0
        _, *words = shlex.split(visitor.text(".command"))
        assert run(words) == 0
        assert visit(tmp_path / words[-1], address).page.locator(numbers).count() > 0


def test_keyboard_alone_reaches_a_weight_and_a_basis(visit, whole):
    visitor = visit(whole)
    visitor.press("Tab", "Tab", "Tab", *"octet", "Enter")
    assert visitor.text("h1") == "8 = (1,1)"
    visitor.press(*["Tab"] * 5, "ArrowRight", "Enter")
    assert visitor.text("#weight h2") == "I3 = 1, Y = 0"
    visitor.press("ArrowUp", "Enter")
    assert visitor.text("#weight h2") == "I3 = 1/2, Y = 1"
    for _ in range(10):
        if visitor.press("Tab").text(":focus") == "Gelfand–Tsetlin":
            break
    assert "basis=gt" in visitor.press("Enter").address
    assert visitor.text(":focus[aria-current]") == "Gelfand–Tsetlin"


def test_screen_reader_hears_roots_bars_and_a_name_for_every_control(visit, whole):
    visitor = visit(whole, "#/product/1,1x1,1")
    heard = re.sub(r"\s", "", visitor.page.locator(".isoscalar").nth(3).aria_snapshot())
    assert 'cell"−√(9/20)"' in heard and 'columnheader"10bar(0,3)"' in heard
    for address in VIEWS:
        tree = visitor.go(address).page.locator("body").aria_snapshot()
        controls = re.findall(r"- (?:link|button|combobox|spinbutton|listbox|img|table)\b.*", tree)
        assert [control for control in controls if '"' not in control] == []
        ids = visitor.page.eval_on_selector_all("[id]", "all => all.map(each => each.id)")
        assert len(ids) == len(set(ids))


def test_selected_text_reads_as_the_number_that_is_shown(visit, whole):
    visitor = visit(whole, "#/product/1,0x0,1?show=states&term=0,0&basis=gt")
    visitor.page.locator("#sums li").select_text()
    visitor.press("Control+c")
    copied = visitor.page.evaluate("navigator.clipboard.readText()")
    assert copied.split() == visitor.text("#sums li").split()
    assert "√(1/3) |1/2, 1/2, 1/3⟩ |1/2, −1/2, −1/3⟩" in copied
