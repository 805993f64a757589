"""The CSV files that the atlas saves, against those of the command."""

from pathlib import Path

import pytest

from catalog import __version__

PRODUCT = "#/product/1,2x1,1"


@pytest.mark.parametrize(
    ("address", "table", "command"),
    [
        ("#/?irreps-sort=-dim", "#irreps", "list --csv"),
        ("#/irrep/1,2?matrix=TUV", "#matrices", "export 1,2 -o a.csv"),
        (
            "#/irrep/2,2?basis=cartesian&matrix=F",
            "#matrices",
            "export 2,2 --basis cartesian --generators F -o a.csv",
        ),
        ("#/irrep/3,5?basis=gt", "#states", "states 3,5 --basis gt --csv"),
        ("#/irrep/1,2?basis=de-swart", "#states", "export 1,2 --basis de-swart --labels -o a.csv"),
        ("#/irrep/2,2?weight=1/2,1", "#weight", "states 2,2 --sigma 1/2 --y 1 --csv"),
        (PRODUCT, "#coefficients", "couple 1,2 1,1 --exact -o a.csv"),
        (
            "#/product/2,1x2,2?convention=draayer-akiyama&term=2,1",
            "#coefficients",
            "couple 2,1 2,2 --convention draayer-akiyama --into 2,1 --exact -o a.csv",
        ),
        (
            f"{PRODUCT}?show=states&basis=de-swart",
            "#coefficients",
            "couple 1,2 1,1 --basis de-swart --states --exact -o a.csv",
        ),
        (f"{PRODUCT}?show=states", "#coefficients", "couple 1,2 1,1 --states --exact -o a.csv"),
        (
            "#/product/1,1x1,1?show=states&basis=cartesian",
            "#coefficients",
            "couple 8 8 --basis cartesian --states --exact -o a.csv",
        ),
        (
            "#/product/1,0x0,1?show=states&basis=cartesian&term=1,1",
            "#coefficients",
            "couple 3 3bar --basis cartesian --into 8 --states --exact -o a.csv",
        ),
        ("#/product/1,0x0,1", "#terms", "product 3 3bar --csv"),
    ],
)
def test_saved_table_is_the_commands_line_for_line(
    tab, su3cat, stored, monkeypatch, address, table, command
):
    monkeypatch.setenv("SU3_CATALOG", str(stored))
    printed = su3cat(command).out
    wanted = Path("a.csv").read_text() if "a.csv" in command else printed
    _, text = tab.go(address).download(table)
    assert text.splitlines() == wanted.splitlines()


@pytest.mark.parametrize(
    ("address", "table", "command", "further"),
    [
        ("#/", "#products", "list --couplings --csv", "terms"),
        ("#/irrep/8?labels=particles", "#states", "states 8 --csv", "baryon,meson"),
    ],
)
def test_what_only_the_screen_shows_follows_the_commands_columns(
    tab, su3cat, stored, address, table, command, further
):
    wanted = su3cat(f"{command} -C {stored}").out.splitlines()
    lines = tab.go(address).download(table)[1].splitlines()
    assert lines[0] == f"{wanted[0]},{further}"
    assert all(line.startswith(f"{start},") for line, start in zip(lines, wanted, strict=True))


def test_particles_on_the_screen_are_in_the_file(tab):
    choices = "convention=de-swart&labels=particles&term=3,0"
    factors = tab.go(f"#/product/1,1x1,1?{choices}&hypercharge=1").saved("#coefficients")
    states = tab.go(f"#/product/1,1x1,1?{choices}&show=states").saved("#coefficients")
    names = ("particle1", "particle2", "particle", "square_numerator", "square_denominator")
    assert [" ".join(line[name] for name in names) for line in factors + states[:2]] == [
        "N pi Delta -1 2",
        "Sigma K Delta 1 2",
        "p pi+ Delta++ -1 2",
        "Sigma+ K+ Delta++ 1 2",
    ]
    lines = tab.go("#/irrep/8?labels=particles").saved("#weight")
    assert [(x["baryon"], x["meson"]) for x in lines] == [("Lambda", "eta8"), ("Sigma0", "pi0")]


def test_saved_card_has_each_fact_of_the_card(tab):
    (line,) = tab.go("#/irrep/2,1").saved("#card")
    assert [line[name] for name in ("multiplets", "conjugate", "same_dimension")] == [
        "6",
        "15bar",
        "15' 15'bar",
    ]
    assert line["angular_momenta"] == "1 (x1), 2 (x1), 3 (x1)"


def test_every_table_names_its_version_and_different_tables_have_different_names(tab):
    tables = {
        "#/": ["#irreps", "#products"],
        "#/?triality=0": ["#irreps"],
        "#/?triality=0&max-dim=10": ["#irreps"],
        "#/irrep/8": ["#card", "#weight", "#states", "#multiplets", "#matrices", "#term-of-table"],
        "#/irrep/8?weight=1/2,1": ["#weight"],
        "#/irrep/8?weight=-1/2,1": ["#weight"],
        "#/irrep/8?labels=particles": ["#states"],
        "#/irrep/8?basis=cartesian": ["#states"],
        "#/product/8x8": ["#coefficients", "#terms"],
        "#/product/8x8?term=1,1": ["#coefficients"],
        "#/product/8x8?term=1,1&hypercharge=0": ["#coefficients"],
        "#/product/8x8?term=1,1&isospin=0": ["#coefficients"],
        "#/product/8x8?show=states": ["#coefficients"],
        "#/product/8x8?show=states&term=0,0": ["#coefficients"],
    }
    names = []
    for address, selectors in tables.items():
        for selector in selectors:
            name, text = tab.go(address).download(selector)
            assert all(f",v{__version__}," in line for line in text.splitlines()[1:]), name
            names.append(name)
    assert len(set(names)) == len(names)
