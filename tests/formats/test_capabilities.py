import pytest

from tests.formats.files import write
from tests.support import run_command
from zimpl_kernel.diagnostics import ZimplError

VARIABLES = "var x <= 4; var a binary; var b binary;\n"


@pytest.mark.parametrize(
    ("statement", "formats", "number", "words"),
    [
        ("subto cube: forall <i> in { 2, 3 }: x^i <= 9;", "lp rlp mps", 600, ["cube[3]", "pip"]),
        ("minimize o: x * a * b;", "lp mps", 600, ["degree 3", "pip"]),
        ("subto root: sqrt(x) <= 1;", "lp mps", 600, ["root", "sqrt", "pip"]),
        ("subto wave: sin(x) <= 1;", "lp mps opb", 600, ["wave", "pip"]),
        ("sos s: type1: a + 2 * b;", "pip opb q", 1302, ["ordered set", "lp or mps"]),
        ("subto c: vif a == 1 then b <= 0 end, indicator;", "pip opb", 1302, ["lp or mps"]),
        ("subto c: a + b <= 1;", "q", 1302, ["qubo", "lp"]),
        ("minimize o: a * b * a;", "q", 602, ["pip"]),
        ("var n integer <= 2; minimize o: n;", "opb q", 601, ["n:", "binary", "lp"]),
        ("var r <= 1; minimize o: r;", "opb q", 601, ["r:"]),
        ("subto c: 10^400 * x <= 1;", "lp mps pip", 1303, ["c:", "hum"]),
        ("subto c: x >= 10^-400;", "lp mps", 1303, ["c:"]),
        ("subto c: 10^-400 * x * a <= 1;", "lp mps", 1303, ["c:"]),
        ("subto c: -1e308 <= x <= 1e308;", "mps", 1303, ["c:"]),
        ("minimize o: a + 10^400;", "lp mps q", 1303, ["o:"]),
        ("minimize o: 1e308 * a^2;", "lp mps", 1303, ["o:"]),
        ("var y <= 10^400; minimize o: y;", "lp mps", 1303, ["y:"]),
        ("sos s: type1: a + 10^400 * b;", "lp mps", 1303, ["s:"]),
    ],
)
def test_refusal_names_the_statement_and_writes_nothing(
    tmp_path, statement, formats, number, words
):
    for format in formats.split():
        with pytest.raises(ZimplError) as caught:
            write(tmp_path, VARIABLES + statement, format)
        assert (caught.value.number, caught.value.line) == (number, 2)
        assert [word for word in words if word not in str(caught.value)] == []
        assert not list(tmp_path.iterdir())


def test_pip_takes_any_function_and_warns_of_those_beyond_its_standard(tmp_path):
    (tmp_path / "m.zpl").write_text("var x; subto wave: sin(x) + sqrt(x) <= 1;")
    done = run_command(tmp_path, "-t", "pip", "m.zpl")
    written = (tmp_path / "m.pip").read_text().partition("Subject to")[2]
    assert "Warning 1305: sin" in done.errors and "sin(" in written and "^0.5" in written


def test_the_format_that_is_proposed_holds_the_whole_model(tmp_path):
    with pytest.raises(ZimplError, match="Only hum"):
        write(tmp_path, VARIABLES + "subto c: x^3 <= 9; sos s: type1: a + 2 * b;")
