"""A solver's own options reach it, and none of them makes a status untrue."""

import pytest

from tests.solve.models import HARD_MIP, WORKSHOP, no_warning, solved
from tests.support import problem_of
from zimpl_kernel import Session, ZimplError
from zimpl_kernel.solve.solver import SolveOptions, solve

WEIGHTS = [100 + (j * j * 37) % 899 for j in range(1, 41)]
KNAPSACK = """set J := {1..40}; param w[<j> in J] := 100 + (j * j * 37) mod 899; var x[J] binary;
    maximize o: sum <j> in J: (w[j] + 100) * x[j]; subto c: sum <j> in J: w[j] * x[j] <= 7777;"""
OWN_NAMES = {  # a limit on the work, on the time, a gap, and the seed
    "highs": ("mip_max_nodes=3", "time_limit", "mip_rel_gap", "random_seed"),
    "scip": ("limits/nodes=3", "limits/time", "limits/gap", "randomization/randomseedshift"),
    "gurobi": ("NodeLimit=3", "TimeLimit", "MIPGap", "Seed"),
    "cplex": ("mip.limits.nodes=3", "timelimit", "mip.tolerances.mipgap", "randomseed"),
    "cpsat": (
        "stop_after_first_solution=true", "max_time_in_seconds", "relative_gap_limit", "random_seed"
    ),
}  # fmt: skip


def knapsack_optimum():
    best = [0] * 7778
    for weight in WEIGHTS:
        best[weight:] = map(max, best[weight:], [value + weight + 100 for value in best])
    return best[-1]


def test_a_harmless_option_keeps_the_status(any_solver):
    seed = OWN_NAMES[any_solver][3]
    result = solved(KNAPSACK, any_solver, options={seed.upper(): 5}, threads=1)
    assert (result.status, result.objective, result.notes) == ("optimal", knapsack_optimum(), [])


def test_a_limit_of_the_solver_ends_the_solve(any_solver):
    work, time, *_ = OWN_NAMES[any_solver]
    result = solved(HARD_MIP, any_solver, options=[work], time_limit=60)
    assert (result.solver, result.status) == (any_solver, "feasible")
    assert "stopped early" in result.notes[0]
    assert solved(HARD_MIP, any_solver, options={time: 0.3}).status == "time limit"


def test_a_gap_of_the_solver_is_no_optimum(any_solver):
    gap = OWN_NAMES[any_solver][2]
    text = HARD_MIP.replace("miss: ", "miss: 900 * one + ")
    result = solved("var one integer >= 1 <= 2;" + text, any_solver, options={gap: 0.9})
    assert result.status == "feasible" and result.bound < result.objective
    assert gap in result.notes[0]


@pytest.mark.parametrize(
    ("solver", "option"),
    [
        ("highs", "objective_bound=99999"),
        ("highs", "mip_feasibility_tolerance=0.3"),
        ("highs", "solve_relaxation=true"),
        ("scip", "numerics/feastol=1e-3"),
        ("scip", "limits/absgap=5000"),
        ("gurobi", "Cutoff=99999"),
        ("gurobi", "BestObjStop=10"),
        ("cplex", "mip.tolerances.lowercutoff=99999"),
        ("cplex", "mip.tolerances.objdifference=3000"),
        ("cpsat", "absolute_gap_limit=5000"),
    ],
)
def test_an_option_that_may_hide_solutions_gives_no_false_claim(solver, option):
    result = solved(KNAPSACK, solver, options=[option])
    if result.status == "optimal":
        assert result.objective == knapsack_optimum()
    else:
        assert result.status == ("feasible" if result.solutions else "failed")
        assert "option" in result.notes[0]


def test_an_lp_is_proved_whatever_the_options():
    options = {"solver": "ipm", "run_crossover": False, "ipm_optimality_tolerance": 0.1}
    result = solved(WORKSHOP, options=options)
    assert (result.status, result.objective) == ("optimal", 240)


def test_options_do_not_outlast_their_solve(any_solver):
    session = Session()
    session.run(KNAPSACK)
    session.solve(solver=any_solver, options={OWN_NAMES[any_solver][2]: 0.9})
    assert session.solve(solver=any_solver).objective == knapsack_optimum()


@pytest.mark.parametrize(
    ("solver", "words"),
    [("gurobi", "up to 1 threads"), ("cplex", "Param_Threads 1"), ("cpsat", "num_workers: 1")],
)
def test_threads_reach_the_solver(solver, words):
    lines = []
    options = SolveOptions(solver, log=True, threads=1)
    solve(problem_of(KNAPSACK), options, no_warning, on_log=lines.append)
    assert words.lower() in " ".join(" ".join(lines).lower().split())


def test_an_unknown_option_gets_a_near_one(any_solver):
    gap = OWN_NAMES[any_solver][2]
    with pytest.raises(ZimplError, match=f"(?s)has no option.*Did you mean {gap}") as refusal:
        solved("var n binary;", any_solver, options={gap[:-1] + "b": 1})
    assert refusal.value.number == 1400


def test_the_end_of_a_path_finds_its_option():
    with pytest.raises(ZimplError, match="Did you mean mip.tolerances.mipgap"):
        solved(WORKSHOP, "cplex", options={"mipgap": 0})


@pytest.mark.parametrize("value", ["wide", -1, "nan", "0 random_seed: 4"])
def test_a_value_that_does_not_fit(any_solver, value):
    with pytest.raises(ZimplError, match="(?s)does not accept.*It takes a number"):
        solved("var n binary;", any_solver, options={OWN_NAMES[any_solver][1]: value})


def test_a_sweep_with_a_wrong_option_does_not_begin():
    session = Session()
    session.run("param most := 1; var x <= most; maximize o: x;")
    with pytest.raises(ZimplError, match="Did you mean presolve"):
        session.sweep({"most": [1, 2]}, options={"presolv": "off"})
