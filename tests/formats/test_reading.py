"""LP and MPS files as models. The expected models are written out by hand."""

# ruff: noqa: E501

import gzip
import math
import random
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from tests.support import Recorded, contents, ran, run_command
from zimpl_kernel import Session, ZimplError
from zimpl_kernel.diagnostics import Code
from zimpl_kernel.formats.naming import FileNames
from zimpl_kernel.formats.options import ExportOptions
from zimpl_kernel.problem.blocks import VariableType
from zimpl_kernel.session import exporting
from zimpl_kernel.session.loading import load

LP = """\
\\ A small bakery
Maximize
 gain: 3 bread + 5 cake + 2
Subject To
 oven: bread + 2 cake <= 9
 flour: 2 bread + cake <= 10
Bounds
 cake <= 3.5
General
 cake
End
"""
MPS = """\
NAME bakery
OBJSENSE
    MAX
ROWS
 N  gain
 L  oven
 L  flour
COLUMNS
    bread gain 3 oven 1
    bread flour 2
    M1 'MARKER' 'INTORG'
    cake gain 5 oven 2
    cake flour 1
    M2 'MARKER' 'INTEND'
RHS
    R oven 9 flour 10
    R gain -2
BOUNDS
 UP B cake 3.5
ENDATA
"""
BEST = 26  # 3 cakes and 3 loaves; with 2 cakes it is 24
START = "min\n obj: a + 2 b\nst\n c1: a + b >= 1\n"


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(text, name="model.lp"):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    load(workspace := Recorded(), [name])
    return workspace


def session_of(text, name="model.lp"):
    Path(name).write_text(text, encoding="utf-8")
    (session := Session()).load(name)
    return session


def summary(text, name="model.lp"):
    """One line for the objective, each row, and each variable that is not real from 0 up."""
    problem = loaded(text, name).problem()
    found = contents(problem)
    lines = [f"{'max' if problem.maximize else 'min'} {found['objective']}"]
    lines += [f"{label}: {row}" for label, row, _ in found["rows"]]
    lines += [
        f"{name} {low:g} {high:g}{' whole' * kind}"
        for name, low, high, kind in zip(found["columns"], *found["bounds"])
        if (low, high, kind) != (0, np.inf, 0)
    ]
    plain = "; ".join(lines).replace('x["', "").replace('row["', "").replace('"]', "")
    return plain.replace('ordered_set["', "").replace(" * ", " ")


def refusal(text, name="model.lp"):
    with pytest.raises(ZimplError) as caught:
        loaded(text, name)
    return caught.value


BAKERY = (
    "max 3 bread + 5 cake + 2; oven: bread + 2 cake <= 9; flour: 2 bread + cake <= 10; "
    "cake 0 3 whole"
)


@pytest.mark.parametrize(("text", "suffix"), [(LP, "lp"), (MPS, "mps")])
@pytest.mark.parametrize(
    ("ending", "saved"),
    [
        ("", str.encode),
        (".gz", lambda text: gzip.compress(text.encode())),
        ("", lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")),
        ("", lambda text: text.encode("utf-16")),
        ("", lambda text: text.replace("  ", "\t").replace("\n", " \n\n").encode().rstrip()),
    ],
)
def test_a_file_however_it_is_saved(text, suffix, ending, saved):
    assert summary(saved(text), f"Model.{suffix.upper()}{ending}") == BAKERY


def test_the_content_decides_where_the_name_does_not():
    assert summary(MPS, "bakery") == BAKERY
    assert contents(loaded("var y <= 2;").problem())["columns"] == ["y"]
    assert refusal("min: +1 x1;", "model.opb").number == Code.UNKNOWN_FORMAT


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("MAXIMUM\n a\nSUCH THAT\n a < 3\n a =< 4\n n: a => 1\n a > 0\n a = 2\nEND",
         "max a; c1: a <= 3; c2: a <= 4; n: a >= 1; c4: a >= 0; c5: a == 2"),
        ("Minimum a\nS.T. a >= 1 \\ note [ ->\n\nBOUND\n a FREE\nend",
         "min a; c1: a >= 1; a -inf inf"),
        ("min\n 1a+2b\n+3e2c\nST.\n r:2a\n-3b>=-1\nend", "min a + 2 b + 300 c; r: 2 a - 3 b >= -1"),
        ("min\n a!#$%&(),.;?@_`{}~ + 2 e9 + eels + inflow\nst\n eels >= 1\nend",
         "min a!#$%&(),.;?@_`{}~ + 2 e9 + eels + inflow; c1: eels >= 1"),
        ("min\n x[1,2] + y[a]\nst\n r[1]: x[1,2] >= 1\nend", "min x[1,2] + y[a]; r[1]: x[1,2] >= 1"),
        ("min\n x[-1] + [ x[-1] ^2 ]/2\nst\n r[a+b]: [ x[-1] * y[2] ] >= 1\nend",
         "min x[-1] + 0.5 x[-1]^2; r[a+b]: x[-1] y[2] >= 1"),
        ("max\n a + a\nst\n r: a + a + b - b <= 3\n r: a <= 9\nend",
         "max 2 a; r: 2 a <= 3; r#2: a <= 9"),
        (START + "bounds\n -infinity <= a <= +inf\n 2 <= b\n b <= 5\n c = 5.6\n d >= -1e30\nend",
         "min a + 2 b; c1: a + b >= 1; a -inf inf; b 2 5; c 5.6 5.6; d -inf inf"),
        (START + "bounds\n a <= 5\nBIN\n a b\nGen\n c\nend",
         "min a + 2 b; c1: a + b >= 1; a 0 5 whole; b 0 1 whole; c 0 inf whole"),
        (START + "SOS\n s: S1:: a:2 b:1\n S2 :: a : 0\n b:2 c:3\nend",
         "min a + 2 b; c1: a + b >= 1; s: type1: 2 a + 1 b; s2: type2: 0 a + 2 b + 3 c"),
        ("min\n a + [ a^2 + 4 a * b + 7 b ^ 2 ]/2 - [ c^2 ] / 2\nst\n a + b >= 10\nend",
         "min a + 0.5 a^2 + 2 a b + 3.5 b^2 - 0.5 c^2; c1: a + b >= 10"),
        (START + " q: a + [ a^2 + 2 a * b\n + b*a ] - [ 3 c^2 ] <= 4\nend",
         "min a + 2 b; c1: a + b >= 1; q: a + a^2 + 3 a b - 3 c^2 <= 4"),
        (START + " i: on = 1 -> -a + b <= 4\n on = 0 ->\n a = 2\nbin\n on\nend",
         "min a + 2 b; c1: a + b >= 1; i: vif on == 1 then -a + b <= 4 end, indicator; "
         "c3: vif on == 0 then a == 2 end, indicator; on 0 1 whole"),
        (START + "Lazy Constraints\n l: a <= 4\nUser Cuts\n u: b <= 3\nBounds\nsemi\nsos\nEnd",
         "min a + 2 b; c1: a + b >= 1; l: a <= 4; u: b <= 3"),
        ("min\n 1e-15 a + 1e25 c\nst\n r: 1e-30 a - 0.0000000000002 b + 1e16 c >= 1e-14\nend",
         "min 1e-15 a + 10000000000000000000000000 c; "
         "r: 1e-30 a + 10000000000000000 c - 2e-13 b >= 1e-14"),
        (START + " free: a <= 1e30\n none: 0 a >= -1\nend",
         "min a + 2 b; c1: a + b >= 1; none: 0 >= -1"),
    ],
)  # fmt: skip
def test_the_rules_of_the_lp_format(text, meaning):
    assert summary(text) == meaning


@pytest.mark.parametrize(
    ("old", "new", "before", "after"),
    [
        ("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE", "", ""),
        ("OBJSENSE\n    MAX", "OBJSENSE\nMAX\nOBJNAME\n gain", "", ""),
        ("NAME bakery\nOBJSENSE\n    MAX", "*SENSE:Maximize\nNAME bakery", "", ""),
        ("OBJSENSE\n    MAX\n", "", "max", "min"),
        (" L  flour", " N  other\nLAZYCONS\n L  flour", "", ""),
        ("BOUNDS", "RANGES\n R oven 2\nBOUNDS", "oven: ", "oven: 7 <= "),
        (" UP B cake 3.5\n", "", "cake 0 3", "cake 0 1"),
        ("ENDATA", "QUADOBJ\n bread bread 2\n bread cake 3\nENDATA",
         "cake + 2;", "cake + bread^2 + 3 bread cake + 2;"),
        ("ENDATA", "QCMATRIX oven\n bread cake 1.5\n cake bread 1.5\nENDATA",
         "<= 9", "+ 3 bread cake <= 9"),
        ("ENDATA", "SOS\n S2 SOS s 1\n    s bread 1\n    cake:2\nENDATA",
         "10;", "10; s: type2: 1 bread + 2 cake;"),
        ("3.5\nENDATA", "1\nINDICATORS\n IF flour cake 0\nENDATA",
         "2 bread + cake <= 10; cake 0 3",
         "vif cake == 0 then 2 bread + cake <= 10 end, indicator; cake 0 1"),
    ],
)  # fmt: skip
def test_the_sections_of_mps(old, new, before, after):
    assert summary(MPS.replace(old, new), "model.mps") == BAKERY.replace(before, after)


def test_fixed_mps_may_have_spaces_in_names():
    text = (
        "NAME\nROWS\n N  COST\n G  ROW 1\nCOLUMNS\n"
        "    MY X      COST               2.0   ROW 1              1.0\n"
        "RHS\n    RHS       ROW 1              4.0\nENDATA\n"
    )
    assert summary(text, "model.mps") == "min 2 MY X; ROW 1: MY X >= 4"


@pytest.mark.parametrize(
    "text",
    [
        "", "hello world\n", "min\nst\nend\n", "st\n a >= 1\nend", "min\n a b\nst\n a >= 1\nend",
        *(START + rest + "\nend" for rest in [
            "c: a + 2 <= 3", "c: a <= 3 b", "c: a + b\n d: a >= 1", "bunds\n a <= 4", "end\n a >= 4",
            "bounds\n a <= 4\ngenral\n a", "max\n a", "c: [ a^3 ] <= 1", "c: [ a^2 b^2 ] <= 1",
            "c: [ a^2 ]/2 <= 1", "c: [ ] <= 1", "c: b = 1 -> a <= 1", "sos\n s: a:1", "sos\n S1:: a b",
            "sos\n S2:: a:1 b:1", "sos\n S1:: a:1 a:2", "c: -2 <= a + b <= 3",
        ]),
    ],
)  # fmt: skip
def test_a_damaged_lp_file(text):
    assert refusal(text).number == Code.DAMAGED_MODEL_FILE


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("flour 2", "flour 2,5"), ("flour 2", "floor 2"), ("flour 2", "oven 2"), ("R oven", "R ofen"),
        ("BOUNDS", "BUNDS"), (" L  flour", " L  flour\n L  flour"), ("    MAX", "    BEST"),
        ("RHS\n", "    bread flour 1\nRHS\n"), ("ENDATA", "ENDATA\nNAME more\nENDATA"),
        ("ENDATA", "QCMATRIX what\n bread cake 1\nENDATA"), ("ENDATA", "SOS\n S1 s\n  pie 1\nENDATA"),
        ("UP B cake", "UP B caek"), ("ENDATA", "QUADOBJ\n bread caek 2\nENDATA"),
    ],
)  # fmt: skip
def test_a_damaged_mps_file(old, new):
    assert refusal(MPS.replace(old, new), "model.mps").number == Code.DAMAGED_MODEL_FILE


@pytest.mark.parametrize(("text", "name"), [(LP, "model.lp"), (MPS, "model.mps")])
def test_a_file_that_is_cut_short_anywhere(text, name):
    for length in range(0, len(text) - 1, 3):
        assert refusal(text[:length], name).number == Code.DAMAGED_MODEL_FILE


@pytest.mark.parametrize(
    ("text", "name", "what"),
    [
        (START + "bounds\n 2 <= a <= 5\nsemi-continuous\n a\nend", "a.lp", "semi-continuous variable a"),
        (START + "General Constraints\n g: a = MAX ( b )\nend", "a.lp", "general constraints"),
        (START + "PWLObj\n a: (1, 1)\nend", "a.lp", "piecewise"),
        ("Minimize multi-objectives\n o:\n a\nst\n a >= 1\nend", "a.lp", "several objectives"),
        (MPS.replace("UP B", "SC B"), "a.mps", "semi-continuous variable cake"),
        (MPS.replace("ENDATA", "CSECTION k 0 QUAD\n cake\nENDATA"), "a.mps", "cones"),
        (MPS.replace("bread", "NAME"), "a.mps", "called NAME"),
        (MPS.replace("ROWS\n", "OBJNAME\n gain\nROWS\n N  other\n"), "a.mps", "several objectives"),
    ],
)  # fmt: skip
def test_what_we_cannot_hold_is_named(text, name, what):
    error = refusal(text, name)
    assert error.number == Code.FILE_PART_REFUSED and what in str(error)


def test_crossed_bounds_are_told_and_infeasible(capsys):
    assert session_of(START + "bounds\n a <= -1\nend").solve().status == "infeasible"
    assert "Warning 1312" in capsys.readouterr().err


def test_a_foreign_model_is_a_model_like_any_other():
    session = session_of(MPS, "bakery.mps")
    assert list(session) == ["x", "gain", "row"]
    result = session.solve()
    assert result.objective == BEST
    assert result["x"]["value"].to_dict() == {"bread": 3, "cake": 3}
    assert result["row"]["slack"].to_dict() == {"oven": 0, "flour": 1}
    session.run("subto few: sum <j> in indexset(x): x[j] <= 4;")
    assert session.solve().objective == 20
    session.run('subto order: x["bread"] >= 6;')
    assert set(session.explain()["label"]) >= {"order"}
    del session["few"]
    assert 'row["flour"]' in set(session.explain()["label"])
    assert session.soften("row")["row"]["violation"].to_dict() == {"oven": 0, "flour": 2}
    session.run('param least := 0; subto order: x["bread"] >= least;')
    assert session.sweep({"least": [0, 4, 5]})["objective"].tolist() == [BEST, 24, 17]


def test_the_duals_and_exact_values_are_by_the_names_of_the_file():
    session = session_of("max\n 0.1 a + 0.3 b\nst\n r: 0.7 a + 3 b <= 1\nend")
    assert str(session.solve(exact=True).objective) == "1/7"
    assert session.solve().sensitivity().constraints.index.tolist() == ['row["r"]']


def test_a_second_file_leaves_nothing_of_the_first():
    session = session_of(START + "sos\n S1:: a:1 b:2\nend")
    Path("other.lp").write_text("max\n a + b\nbounds\n a <= 1\n b <= 1\nend")
    session.load("other.lp")
    with pytest.raises(ZimplError, match="row, ordered_set"):
        session.solve()


def test_files_are_written_in_the_models_own_names(tmp_path):
    session = session_of(LP.replace("flour", "cap_1"))
    session.run('var bread <= 1; subto cap: x["bread"] + bread <= 8;')
    session.export("out.mps")
    found = summary(Path("out.mps").read_text(), "out.mps")
    assert "oven: bread + 2 cake <= 9" in found.replace("2 cake + bread", "bread + 2 cake")
    assert "cap_1@2: bread + bread@3 <= 8" in found
    finished = run_command(tmp_path, "--solve", "-t", "mps", "model.lp")
    assert 'Objective: 26\nx["bread"] = 3\nx["cake"] = 3' in finished.output
    assert " L  oven" in Path("model.mps").read_text()
    assert "1301" in run_command(tmp_path, "model.lp").errors


@pytest.mark.parametrize("seed", range(12))
def test_its_source_is_zimpl_with_the_same_optimum(seed):
    draw = random.Random(seed)

    def terms():
        return " ".join(f"{draw.randint(-4, 4) or 1:+} {name}" for name in "abc")

    rows = [f" {terms()} {draw.choice(['<= 3', '>= -2', '= 0'])}" for _ in range(2)]
    rows += [f" on = {seed % 2} -> {terms()} <= 1", f" q: a + [ a * b - c^2 ] <= {seed}"][
        : seed % 3
    ]
    text = "\n".join([
        f"max\n {terms()} + on - 1.5 {'+ [ -2 a^2 ]/2' * (seed > 8)}\nst", *rows,
        f"bounds\n -2 <= a <= 4\n b <= 3\n c <= 5\nbin\n on\ngen\n {' '.join('abc'[: seed % 4])}",
        f"sos\n S{1 + seed % 2}:: a:0 b:2 c:1" * (seed > 5), "end",
    ])  # fmt: skip
    session, again = session_of(text), Session()
    again.run(session.source())
    assert again.solve().objective == pytest.approx(session.solve().objective, abs=1e-5)


def _meaning(problem, names):
    """What a model asks for, by the names of its variables. A range counts as two rows."""

    def polynomial(columns, values, products, row):
        terms = {(names[k],): value for k, value in zip(columns, values)}
        for at in (products.rows == row).nonzero()[0] if products else ():
            factors = tuple(sorted(names[k] for k in products.factors[at]))
            terms[factors] = products.coefficients.to_floats()[at]
        return frozenset(terms.items())

    rows = set()
    for table in (problem.rows, problem.ordered_sets):
        switches = {row: (names[k], on) for row, k, on in zip(*table.indicators or [[]] * 3)}
        for row in range(table.count):
            own = slice(*table.starts[row : row + 2])
            terms = polynomial(table.columns[own], table.values[own], table.products, row)
            limits = {">=": table.lower[row], "<=": table.upper[row]}
            if table is problem.ordered_sets:
                limits = {"type": table.senses[row]}
            rows |= {
                (terms, sense, float(f"{limit:.14g}"), switches.get(row))
                for sense, limit in limits.items()
                if np.isfinite(limit)
            }
    columns, values, products, _ = problem.objective
    objective = polynomial(columns, values.to_floats(), products, 0)
    used = {name for terms in (objective, *(r[0] for r in rows)) for f, _ in terms for name in f}
    used |= {switch[0] for *_, switch in rows if switch}
    table = problem.columns
    bounds = zip(table.lower, table.upper, table.types == VariableType.INTEGER)
    return problem.maximize, objective, rows, {n: b for n, b in zip(names, bounds) if n in used}


CASES = Path(__file__).parents[1] / "conformance" / "cases"


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_export_and_import_give_the_same_model(format, tmp_path, monkeypatch):
    monkeypatch.chdir(CASES)
    path, compared = tmp_path / f"model.{format}", 0
    for case in sorted(CASES.glob("*.zpl")):
        try:
            workspace = ran(f'include "{case.name}";')
            exporting.export(workspace, format, path)
        except ZimplError:
            continue
        problem = workspace.problem().with_offset_column()
        names = FileNames(problem, format, ExportOptions(full_names=True)).columns.to_list()
        if (want := _meaning(problem, names))[3]:
            load(again := Recorded(), [path])
            (own,) = again.problem().columns.blocks[0].index.columns()
            assert _meaning(again.problem(), own.to_list()) == want, case.name
            compared += 1
    assert compared > 70


SMALL = "Maximize\n o: a + b\nSubject To\n cap: a + b <= 4\n least: a >= 1\nEnd\n"


def test_the_check_reads_a_file_and_the_model_that_uses_it(tmp_path):
    (tmp_path / "a.lp").write_text(SMALL)
    (tmp_path / "cut.lp").write_text(SMALL[:40])
    (tmp_path / "more.zpl").write_text('include "a.lp"; subto more: x["b"] >= 2;')
    assert run_command(tmp_path, "--check", "more.zpl").status == 0
    assert "Error 1310" in run_command(tmp_path, "--check", "cut.lp").errors


def test_no_message_names_a_line_of_the_file_that_it_does_not_know(tmp_path):
    (path := tmp_path / "a.lp").write_text(SMALL)
    (session := Session()).load(path)
    with pytest.raises(ZimplError, match="(?m)a.lp$") as refusal:
        session.solve(solver="cpsat")
    assert refusal.value.line is None


def test_many_long_numbers_are_the_decimals_of_the_file(tmp_path):
    gains = [repr(math.sqrt(k) * 10.0 ** (k % 7 - 3)) for k in range(2, 102)]
    terms = " + ".join(f"{gain} v{k}" for k, gain in enumerate(gains))
    bounds = "".join(f" v{k} <= 1\n" for k in range(100))
    (path := tmp_path / "a.lp").write_text(
        f"Max\n o: {terms}\nst\n c: {terms} >= 1\nBounds\n{bounds}End"
    )
    (session := Session()).load(path)
    session.run("subto idle: sum <j> in indexset(x): (1 + 1 / 3^50) * x[j] <= 200;")
    for own in (session, session.copy(), Session()):
        if not list(own):
            own.run(session.source())
        result = own.solve(exact=True)
        assert result.objective == result["row"]["activity"].item() == sum(map(Fraction, gains))
    assert session.soften().objective == pytest.approx(sum(map(float, gains)))
    session.export(path := tmp_path / "b.mps")
    assert {
        abs(float(word)) for word in re.findall(r"\S+\.\d\S*", path.read_text().split("COLUMNS")[1])
    } <= {1.0, *map(float, gains)}
