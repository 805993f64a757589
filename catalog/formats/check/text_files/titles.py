"""Reading each matrix's name and factor from the text around it. No name is ever passed over."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from catalog.errors import DamagedError
from catalog.formats.check.text_files.cells import Cell, Line, cell_of, words_of
from catalog.su3.matrices.operators import NAMES
from catalog.su3.verification.inputs import OTHER_BASES, ladder_name

_LADDER = r"[TUVI](?:plus|minus|[pm3+-])|Y"
_NUMBERED = r"(?:[FTλ]|[Ll]ambda|lam)0?[0-8]"
_NAME = re.compile(rf"{_LADDER}|{_NUMBERED}", re.IGNORECASE)
_IN_A_SENTENCE = re.compile(rf"(?<!\w)(?:{_LADDER}|{_NUMBERED})(?![\w+-])")
_ONE_WORD = re.compile(r"[^\W\d]\w*[+-]?")
_WORD = re.compile(r"[^\W\d]\w*[+-]?|\d+")
_LIKE_A_NAME = re.compile(r"[^\W\d]+(?:\d+|[+-])")
_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth"]
_EIGENVALUE = re.compile(r"[^=]*= *[+-]?[\d./]+(?:$|[,; ]+\w+ *=)")
_TYPESETTING = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys("\\$_^{}[]\"'"))
# A factor beside a whole matrix, as in "λ8 = 1/√3 [1 0 0; …]" or "[…; 0 0 -2] / sqrt(3)".
_LEADING = re.compile(r"(?P<name>[^=]*=)?(?P<factor>[^=\[{]{1,200})(?P<rest>[\[{].*)?")
_TRAILING = re.compile(r"(?<=[\]}])\)? *(?P<factor>[*/][^\]\[{},;]{1,200});?$")
_LONGEST = 300  # characters of a title that are looked at
_WHAT_NAMES_WOULD_DO = (
    "Name all eight, as Tp Tm T3 Up Um U3 Vp Vm (Y or V3 may stand for U3) or by number, "
    f"such as F1…F8. Or remove the names, and keep one of those orders. {OTHER_BASES}"
)


class Title(NamedTuple):
    """Text on the line `line`, before the table's row `row`. A comment may stand anywhere."""

    line: int
    row: int
    text: str
    is_comment: bool

    @property
    def plain(self) -> str:
        """The text without typesetting, or the marks that frame it."""
        text = unicodedata.normalize("NFKC", self.text[:_LONGEST]).translate(_TYPESETTING)
        return re.sub(r"--+|\*+|==+", " ", text).strip(" \t:=,;#(")

    @property
    def labels_a_state(self) -> bool:
        """Whether it is like "T3 = 1/2, Y = 1/3", which names no matrix."""
        return _EIGENVALUE.match(self.plain) is not None


class Factor(NamedTuple):
    """A matrix's factor on the line `line`, before the table's row `row`. It `leads` or trails."""

    line: int
    row: int
    cell: Cell
    leads: bool


def is_a_name(text: str) -> bool:
    """Tell whether the text is the name of a generator.

    >>> is_a_name("T^+"), is_a_name("λ₈"), is_a_name("SU3")
    (True, True, False)
    """
    return whole_name(Title(0, 0, text, is_comment=False)) is not None


def whole_name(title: Title) -> str | None:
    """Return the name that the title is, or goes on to define, as in "F1 = (T+ + T-)/2"."""
    start = re.split(r"[=:]", title.plain)[0].replace(" ", "")
    return start if _NAME.fullmatch(start) and not title.labels_a_state else None


def _listed_names(titles: Sequence[Title]) -> list[str] | None:
    """Find the names in a title that lists them all, such as "order: Tp Tm T3 Vp Vm V3 Up Um"."""
    for title in reversed(titles):
        words = re.findall(r"[^\s,;:=()]+", title.plain)
        places = [place for place, word in enumerate(words) if _NAME.fullmatch(word)]
        has_formulas = title.plain.count("=") > 1
        if len(places) >= 5 and not has_formulas:
            return [word for word in words[places[0] : places[-1] + 1] if word != "and"]
    return None


def _unknown_list(titles: Sequence[Title]) -> list[str] | None:
    """Find eight words such as "E12 E21 H1 …". If they count in order, they may head columns."""
    for title in reversed(titles):
        words = re.findall(r"[^\s,;]+", title.plain.rpartition(":")[2])
        if len(set(words)) == len(words) == 8 and all(map(_LIKE_A_NAME.fullmatch, words)):
            numbers = "".join(re.findall("[1-9]", "".join(words)))
            return None if numbers in ("1234567", "12345678") else words
    return None


def _distinguishing_words(above: Sequence[Sequence[Title]]) -> list[str] | None:
    """Find the word in which eight titles all differ, as "generator E12" and "generator E21" do."""
    for titles in zip(*map(reversed, above), strict=False):
        sentences = [_WORD.findall(title.plain) for title in titles if not title.labels_a_state]
        for words in zip(*sentences, strict=False):
            are_names = all(map(_ONE_WORD.fullmatch, words)) and words[0].lower() not in _ORDINALS
            if are_names and len(set(words)) == 8:
                return list(words)
    return None


def _known_name(titles: Sequence[Title]) -> str | None:
    """Take a name from the nearest title that is one, or else that mentions just one."""
    for title in reversed(titles):
        if name := whole_name(title):
            return name
    for title in reversed(titles):
        mentioned = _IN_A_SENTENCE.findall(title.plain.partition("=")[0])
        if len(mentioned) == 1 and not title.labels_a_state:
            return str(mentioned[0])
    return None


def _any_name(titles: Sequence[Title]) -> str | None:
    return titles[-1].plain if titles and _ONE_WORD.fullmatch(titles[-1].plain) else None


def one_word_titles(above: Sequence[Sequence[Title]]) -> list[str] | None:
    """Return the word above each matrix, such as "gm1", if each has one of its own."""
    words = [word for word in map(_any_name, above) if word]
    return words if len(set(words)) == len(above) else None


def numbers_in(above: Sequence[Sequence[Title]]) -> list[int] | None:
    """Return the matrices' numbers if the titles count them, as "matrix 1" or "A(:,:,1)" do."""
    if not all(above):
        return None
    numbers = [[int(x) for x in re.findall(r"[0-9]+", titles[-1].plain)] for titles in above]
    for counter in zip(*numbers, strict=False):
        if sorted(counter) in (list(range(8)), list(range(1, 9))):
            return list(counter)
    return None


def _completed(names: list[str | None]) -> list[str]:
    """Fill in missing names. Each given one must stand at its place in a usual order."""
    given = {place: name for place, name in enumerate(names) if name is not None}
    if all(ladder_name(name) == NAMES[place] for place, name in given.items()):
        return [name or ours for name, ours in zip(names, NAMES, strict=True)]
    if all(_NAME.fullmatch(name) and name[-1] == str(place + 1) for place, name in given.items()):
        prefix = next(iter(given.values()))[:-1]
        return [f"{prefix}{a}" for a in range(1, 9)]
    raise unknown_set([name or "(none)" for name in names])


def unknown_set(names: Sequence[str]) -> DamagedError:
    return DamagedError(
        f"its matrices are named {' '.join(names)}, which is no known set. {_WHAT_NAMES_WOULD_DO}"
    )


def names_in(above: Sequence[Sequence[Title]]) -> list[str] | None:
    """Return the eight names from the titles above each matrix, or None if they give none.

    Whether they are a whole set is for the caller to find.
    """
    known = [_known_name(titles) for titles in above]
    if not any(known[1:]):  # then a sentence above the first matrix is about the whole file
        if listed := _listed_names(above[0]) or _unknown_list(above[0]):
            return listed
        known[0] = _known_name([title for title in above[0] if _NAME.fullmatch(title.plain)])
    names = [name or _any_name(titles) for name, titles in zip(known, above, strict=True)]
    distinct = [name for name in dict.fromkeys(names) if name is not None]
    if not any(known) and numbers_in(above) is not None:
        return None
    if len(distinct) == 8:
        return distinct
    if words := _distinguishing_words(above):
        return words
    return _completed(names) if any(known) else None


def _one_cell(text: str) -> Cell | None:
    words = words_of(text)
    if len(words) != 1:
        return None
    (word,) = words
    # Among entries, "(0.5)" might be a spreadsheet's −0.5 and is no cell. Here it is 0.5.
    return cell_of(word) or cell_of(word.removeprefix("(").removesuffix(")"))


def _with_text(line: Line, text: str) -> Line:
    return line._replace(text=text.strip(), words=words_of(text))


def split_leading(line: Line) -> tuple[Cell | None, Line]:
    """Take a factor off the start of a line.

    A number is a factor if "*" follows it, or if it stands between a name and a matrix.
    """
    if "=" not in line.text and "*" not in line.text:
        return None, line
    match = _LEADING.fullmatch(line.text)
    if match is None:
        return None, line
    name, factor, rest = match["name"] or "", match["factor"].strip(), match["rest"] or ""
    is_a_factor = factor.endswith(("*", "×", "·")) or is_a_name(name) or (name and rest)
    cell = _one_cell(factor.rstrip("*×·")) if is_a_factor else None
    return (None, line) if cell is None else (cell, _with_text(line, f"{name} {rest}"))


def split_trailing(line: Line) -> tuple[Cell | None, Line]:
    """Take off the end of a line what multiplies or divides a closing bracket."""
    has_bracket = "]" in line.text or "}" in line.text
    match = _TRAILING.search(line.text) if has_bracket else None
    cell = _one_cell(f"1{match['factor']}") if match else None
    if match is None or cell is None:
        return None, line
    return cell, _with_text(line, line.text[: match.start()])
