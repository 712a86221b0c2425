import pytest

LINES = ["a1", "aa", "d b", "\\", "]", "a)", "Köln"]


@pytest.mark.parametrize(
    ("pattern", "matching"),
    [
        ("^a[[:digit:]]$", ["a1"]),
        ("a{2}|^d", ["aa", "d b"]),
        ("^a{,1}1", ["a1"]),
        ("[\\d]", ["d b", "\\"]),
        ("[]1]", ["a1", "]"]),
        ("^[^]a-zK]", ["\\"]),
        ("[[.1.][=d=]]", ["a1", "d b"]),
        ("a)", ["a)"]),
        ("\\<b", ["d b"]),
        ("\\s", ["d b"]),
        ("^K.ln$", ["Köln"]),
        ("", LINES),
    ],
)
def test_posix_extended_syntax(reading, pattern, matching):
    outcome = reading("\n".join(LINES), "<1s>", match=pattern, fs=";")
    assert (outcome.rows, outcome.said) == (matching, "")


@pytest.mark.parametrize("pattern", ["(", "[a", "a{2", "*a", "[z-a]", "[[:x:]]", "\\", "(a)\\1"])
def test_invalid_patterns(reading, pattern):
    assert reading("a", "<1s>", match=pattern).numbers == [802]


def test_an_escaped_letter_is_that_letter(reading):
    outcome = reading("1\nd", "<1s>", match="\\d")
    assert (outcome.rows, outcome.numbers) == (["d"], [1215])


@pytest.mark.parametrize(
    "pattern", ["^(a+)+$", "(a|aa)*b", "(.*a){30}b", "[" * 5000 + "b]b"], ids=len
)
def test_patterns_that_would_backtrack_for_ever(reading, pattern):
    assert reading("a" * 100_000 + "!", "<1s>", match=pattern).rows == []
