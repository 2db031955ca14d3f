"""Embedding fonts in PDF files quickly. Matplotlib has no settings for this, and asks fontTools to do it."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

from fontTools import subset
from fontTools.misc.lazyTools import LazyDict

# A PDF places each glyph itself, and never reads the rules for ligatures and kerning.
_TYPESETTING_TABLES = ("GSUB", "GPOS", "GDEF", "MATH", "kern")
_SLOW_TABLES = ("cmap", "hmtx", "post", "glyf")
_whole_fonts: dict[tuple[str, int], Any] = {}


def _own_copy(item: Any) -> Any:
    """Return a copy that has its own lists and dictionaries, since making a subset changes them."""
    twin = object.__new__(type(item))
    vars(twin).update({name: copy(x) if isinstance(x, list | dict) else x for name, x in vars(item).items()})
    return twin


def _copy_tables(whole: Any, font: Any) -> None:
    font.setGlyphOrder(list(whole.getGlyphOrder()))
    for tag in _SLOW_TABLES:
        font[tag] = _own_copy(whole[tag])
    font["cmap"].tables = list(map(_own_copy, whole["cmap"].tables))
    glyphs = whole["glyf"].glyphs
    font["glyf"].glyphs = LazyDict(dict.fromkeys(glyphs, lambda name: _own_copy(glyphs[name])))


@contextmanager
def fonts_read_once() -> Iterator[None]:
    """Read the large tables of each font only once, and leave out those that a PDF does not need."""
    usual = subset.load_font

    def load_font(path: Any, options: Any, **named: Any) -> Any:
        font = usual(path, options, **named)
        for tag in filter(font.has_key, _TYPESETTING_TABLES):
            del font[tag]
        if all(map(font.has_key, _SLOW_TABLES)) and "gvar" not in font:
            if (key := (str(path), options.font_number)) not in _whole_fonts:
                with usual(path, options, **named) as whole:
                    for tag in _SLOW_TABLES:
                        whole[tag]
                    whole["cmap"].ensureDecompiled()
                _whole_fonts[key] = whole
            _copy_tables(_whole_fonts[key], font)
        return font

    subset.load_font = load_font
    try:
        yield
    finally:
        subset.load_font = usual
