import pytest

from tests.solve import fakes
from tests.solve.models import HARD_MIP
from zimpl_kernel import Session

# Many plans cost the same.
TRANSPORT = """
set P := {1..12}; set T := {1..20}; param need := 5; param far := 1; param size := 1;
var x[P * T];
minimize cost: sum <p,t> in P * T: (1 + (p * t) mod 3 + far * (1 div (p * t))) * x[p,t];
subto supply: forall <p> in P: sum <t> in T: size * x[p,t] <= 30;
subto demand: forall <t> in T: sum <p> in P: x[p,t] >= if t < 3 then need else 10 end;
"""


@pytest.fixture
def session():
    session = Session()
    session.run(TRANSPORT)
    return session


def test_only_changes_are_sent_and_an_lp_starts_from_its_basis(session, monkeypatch, capsys):
    def sent(text):
        session.run(text)
        assert session.solve(log=True).status == "optimal"
        _, what, steps = next(
            x for x in capsys.readouterr().out.split("\n") if "sent " in x
        ).split()
        return what, int(steps)

    fakes.use(monkeypatch, fakes.Tells)
    what, cold = sent("")
    assert (what, sent("")) == ("all", ("0,0", 0))
    for text, expected in [
        ("param need := 6;", "0,2"),
        ("param far := 1.1;", "1,0"),
        ("subto cut: x[2,3] <= 1;", "0,1"),
        ("var extra; subto link: extra >= x[1,1];", "1,1"),
        ("param size := 1.01;", "all"),
    ]:
        what, steps = sent(text)
        assert what == expected and steps < cold / 2, text


def test_a_mip_starts_from_its_last_solution(any_solver):
    session = Session()
    session.run(HARD_MIP)
    first = session.solve(solver=any_solver, time_limit=1.5).objective
    session.run("subto harmless: x[1] + x[2] <= 2;")
    assert session.solve(solver=any_solver, time_limit=0.3).objective <= first + 1e-6


def test_running_from_the_top_gives_the_same_solutions(session):
    def from_the_top(session):
        session.run(TRANSPORT)
        for need in (5, 25, 1):
            session["need"] = need
            yield session.solve()["x"]["value"].tolist()

    first, other = list(from_the_top(session)), Session()
    assert list(from_the_top(session)) == first
    assert [list(pair) for pair in zip(from_the_top(other), from_the_top(session))] == [
        [values, values] for values in first
    ]
