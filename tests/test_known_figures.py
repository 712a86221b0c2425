"""Our own models of the problems in ZIMPL's user guide give the guide's figures."""

import pytest

from tests.support import problem_of
from zimpl_kernel import Session


def test_the_diet_costs_97():
    zimpl = Session()
    dishes = ["oats", "fowl", "egg", "milk", "pie", "pork"]
    zimpl["Dish"] = dishes
    for name, values in {
        "most": [4, 3, 2, 8, 2, 2],
        "kcal": [110, 205, 160, 160, 420, 260],
        "protein": [4, 32, 13, 8, 4, 14],
        "calcium": [2, 12, 54, 284, 22, 80],
        "cents": [3, 24, 13, 9, 20, 19],
    }.items():
        zimpl[name] = dict(zip(dishes, values))
    zimpl.run("""
        var eat[<d> in Dish] integer <= most[d];
        minimize bill: sum <d> in Dish: cents[d] * eat[d];
        subto enough: sum <d> in Dish: kcal[d] * eat[d] >= 2000
            and sum <d> in Dish: protein[d] * eat[d] >= 55
            and sum <d> in Dish: calcium[d] * eat[d] >= 800;""")
    result = zimpl.solve()
    assert result.objective == pytest.approx(97)
    assert result["eat"]["value"].tolist() == [4, 0, 0, 5, 2, 0]


def test_the_facilities_cost_1457():
    zimpl = Session()
    hauls = [
        [55, 4, 17, 33, 47, 98, 19, 10, 6],
        [42, 12, 4, 23, 16, 78, 47, 9, 82],
        [17, 34, 65, 25, 7, 67, 45, 13, 54],
        [60, 8, 79, 24, 28, 19, 62, 18, 45],
    ]
    zimpl["haul"] = {(k, j): cost for k, row in enumerate(hauls) for j, cost in enumerate(row)}
    zimpl["room"] = dict(enumerate([40, 55, 73, 90]))
    zimpl["wants"] = dict(enumerate([10, 14, 17, 8, 9, 12, 11, 15, 16]))
    zimpl.run("""
        set Site := { 0 .. 3 }; set Shop := { 0 .. 8 };
        var opened[Site] binary; var serves[Site * Shop] binary;
        minimize total: sum <k> in Site:
            ((500 + 100 * k) * opened[k] + sum <j> in Shop: haul[k,j] * serves[k,j]);
        subto one: forall <j> in Shop: sum <k> in Site: serves[k,j] == 1;
        subto fits: forall <k> in Site:
            sum <j> in Shop: wants[j] * serves[k,j] <= room[k] * opened[k];""")
    assert zimpl.solve().objective == pytest.approx(1457)


def test_32_queens_by_packing():
    problem = problem_of("""
        set Line := { 1 .. 32 }; var queen[Line * Line] binary;
        subto peace: forall <r,c,s,d> in Line * Line * Line * Line
            with (r == s xor c == d) or (r != s and abs(r - s) == abs(c - d)):
                queen[r,c] + queen[s,d] <= 1;""")
    assert (problem.columns.count, problem.rows.count) == (1024, 105_152)


def test_the_tour_of_19_cities():
    problem = problem_of(
        """
        set Town := { 1 .. 19 }; set Road := { <a,b> in Town * Town with a < b };
        set Group[] := subsets(Town, 3, 16); var taken[Road] binary;
        subto two: forall <t> in Town: sum <a,b> in Road with a == t or b == t: taken[a,b] == 2;
        subto open: forall <g> in indexset(Group):
            sum <a,b> in Road with <a> in Group[g] and <b> in Group[g]: taken[a,b]
            <= card(Group[g]) - 1;""",
        live=False,
    )
    sizes = problem.columns.count, problem.rows.count, problem.rows.nonzeros
    assert sizes == (171, 523_925, 22_387_149)
