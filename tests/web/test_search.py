"""The atlas's search, and what it says of an entry that is not there."""

import shlex

import pytest

import catalog
from catalog import Irrep
from catalog.cli.main import run
from catalog.su3.irreps.names import WORDS
from catalog.su3.irreps.parsing import as_pair
from catalog.web import sizes
from tests.su3.spellings import AMBIGUOUS, READ, REFUSED

# Typing each text would take a second. This presses the same button.
_ADDRESSES_FOUND = """texts => texts.map(text => {
    document.getElementById("query").value = text;
    document.getElementById("find").click();
    return location.hash;
})"""


def addresses_found(visitor, texts):
    found = visitor.go("#/").page.evaluate(_ADDRESSES_FOUND, list(texts))
    visitor.wait()
    return dict(zip(texts, found, strict=True))


def test_search_reads_every_spelling_that_python_reads(tab):
    texts = [text for spellings in READ.values() for text in spellings]
    texts += [*WORDS, "p30q30", "(3,0)*", "4096", "2,100"]
    texts += [Irrep(p, q).name for p, q in [(19, 4), (8, 16), (76, 0), (13, 21), (250, 250)]]
    irreps = {text: Irrep.parse(text) for text in texts}
    wanted = {text: f"#/irrep/{irrep.p},{irrep.q}" for text, irrep in irreps.items()}
    assert addresses_found(tab, wanted) == wanted


def test_search_finds_no_irrep_in_what_python_refuses(tab):
    texts = [text for texts in REFUSED.values() for text in texts]
    # The page itself prints a dimension as 1,000, and never a pair.
    ambiguous = {text: both for text, both in AMBIGUOUS.items() if text != "1,000"}
    found = addresses_found(tab, [*texts, *ambiguous, "constructor"])
    assert [text for text, address in found.items() if address.startswith("#/irrep")] == []
    for text, (dimension, other) in ambiguous.items():
        answer = tab.search(text).text()
        assert f"Write {dimension} for the dimension" in answer and other in answer


def test_search_reads_a_product_as_python_does(tab):
    texts = ["8x8", "10 ⊗ octet", "(1,1)X(1,2)", "sextetx3", "8^2", "3bar²", "2,1x1,1"]
    texts += [r"$\textbf{15} \otimes \mathbf{8}$", r"3^{\otimes 2}"]
    pairs = {text: as_pair(text) for text in texts}
    wanted = {text: f"#/product/{a.p},{a.q}x{b.p},{b.q}" for text, (a, b) in pairs.items()}
    assert addresses_found(tab, texts) == wanted


def test_dimension_as_the_page_prints_it_finds_its_irrep(visit, tab, tmp_path):
    catalog.build(tmp_path / "su3", irreps=[(10, 10)], jobs=1)
    catalog.atlas("large.html", tmp_path / "su3")
    visitor = visit(tmp_path / "large.html", "#/irrep/10,10")
    assert visitor.search(visitor.text(".facts dd")).text("h1") == "1331 = (10,10)"
    assert "The irrep (1,331) is not in" in visitor.search("(1,331)").text()
    # An atlas that lists neither cannot tell which is meant.
    assert "Write 1331 for the dimension, or (1,331)" in tab.search("1,331").text()
    assert tab.search("1,030,301").address == "#/irrep/100,100"
    assert tab.search("4,096").address == "#/irrep/15,15"
    assert tab.search("1,728").address == "#/irrep/11,11"


def test_search_finds_the_matrices_of_textbooks(tab):
    wanted = {
        "#/irrep/1,0?basis=cartesian&matrix=F": ["Gell-Mann", "gell mann matrices", "lambda"],
        "#/irrep/1,0?basis=cartesian&matrix=F5": ["lambda5", "λ₅", r"$\lambda_{5}$", "Gell-Mann 5"],
        "#/irrep/1,1?basis=cartesian&matrix=F": ["gluon", "structure constants", "f_abc", "−i f"],
    }
    for address, texts in wanted.items():
        assert set(addresses_found(tab, texts).values()) == {address}
    assert tab.go("#/irrep/1,0").search("lambda5").sees(".grid")


def test_search_for_what_is_not_there_says_why_and_leads_on(tab):
    answers = {
        "7": "No irrep of SU(3) has 7 states. The nearest: 6, 8.",
        "8'": "With 8 states: 8.",
        "4097": "No irrep of SU(3) has 4,097 states.",
        "banana": "“banana” is no irrep",
        "hexagon": "“hexagon” is no irrep",
        "8x": "an irrep on each side",
        "8x7": "No irrep is named 7",
        "3x3x3": "su3cat product 1,0 1,0 1,0",
        "": "Nothing to look for",
        "40,2": "su3cat build 40,2",
        "600,0": "p+q ≤ 500",
        "6x6": "su3cat atlas --coupling 2,0x2,0",
    }
    for text, answer in answers.items():
        assert answer in tab.search(text).text(), text
        assert "all that this atlas holds" in tab.texts("main a")
    assert "su3cat build 4,1" in tab.search("35").text()
    assert tab.text("h1") == "35 = (4,1)"


@pytest.mark.parametrize(
    ("text", "commands"),
    [
        ("80,80", ["export"]),
        ("78,78", ["build", "atlas"]),
        ("8,8x8,8", ["couple"]),
        ("30,30x3", ["build", "atlas"]),
        ("40,40x40,40", ["product"]),
        ("300,0x300,0", ["product"]),
    ],
)
def test_absent_entry_is_offered_a_page_only_if_one_can_hold_it(tab, text, commands):
    lines = tab.search(text).text(".command").splitlines()
    assert [line.split()[1] for line in lines] == commands
    entry = tuple(map(Irrep.parse, text.split("x")))
    if commands != ["product"]:
        assert sizes.fits_a_page(entry) == ("atlas" in commands)
    assert "This atlas has the irreps of p+q ≤ 4" in tab.text(".how-to-get")


def test_commands_for_an_absent_entry_work(visit, stored, tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "_MOST_STATES", 50)
    monkeypatch.setattr(sizes, "_MOST_FACTORS", 100)
    catalog.atlas("one.html", stored, irreps=["3"])
    visitor = visit(tmp_path / "one.html")
    for text in ["64", "35", "8x15", "3x6", "300,0x300,0"]:
        for line in visitor.search(text).text(".command").splitlines():
            assert run(shlex.split(line)[1:]) == 0, line
    written = {file.name for file in tmp_path.glob("p*")}
    assert written == {"p3q3.h5", "p4q1.html", "p1q1-p2q1.csv", "p1q0-p2q0.html"}
