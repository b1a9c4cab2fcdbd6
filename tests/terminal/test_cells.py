from hypothesis import given, settings
from hypothesis import strategies as st
from prompt_toolkit.utils import get_cwidth

from regelpost.terminal.cells import cells, cut, fit, in_ascii, wrap
from tests.terminal.scenes import text_of

awkward = st.text(st.sampled_from("ab  東京é\u0301\x1b\n\u202e\u200d\x9b😀"), max_size=60)
quick = settings(derandomize=True, deadline=None, max_examples=150)


def test_a_long_text_wraps_at_a_space_and_is_indented():
    rows = wrap(cells("Train 2 holds section 017 too long"), 16, indent=2)
    assert [text_of(row) for row in rows] == ["Train 2 holds", "  section 017", "  too long"]


def test_control_characters_are_spelled_out():
    assert text_of(cells("a\x1b[2J\nb\u202e")) == r"a\x1b[2J\nb\u202e"


def test_half_a_wide_character_becomes_a_space():
    assert text_of(cut(cells("東京都"), 1, 5)) == " 京 "


def test_without_unicode_accents_go_and_other_letters_keep_their_width():
    assert "".join(in_ascii(text) for text, _ in cells("Liège 東")) == "Liege ??"


@quick
@given(awkward, st.integers(0, 30))
def test_a_fitted_row_is_as_wide_on_the_screen_as_asked(text, width):
    shown = text_of(fit(cells(text), width))
    assert sum(map(get_cwidth, shown)) == width
    assert shown.isprintable()


@quick
@given(awkward, st.integers(4, 30), st.integers(0, 13))
def test_wrapping_loses_nothing_but_spaces(text, width, indent):
    rows = wrap(cells(text), width, indent)
    assert max(map(len, rows)) <= width
    assert "".join(map(text_of, rows)).replace(" ", "") == text_of(cells(text)).replace(" ", "")
