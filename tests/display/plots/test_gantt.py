import pytest

from tests.support import ran
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.display.plots.symbol_plots import symbol_picture
from zimpl_kernel.solve.options import SolveOptions

# Job 1 takes machine 1 and then machine 2. Job 2 takes them the other way round.
PLAN = [("1", 0, 3, "1"), ("1", 3, 4, "2"), ("2", 0, 2, "2"), ("2", 3, 7, "1")]
STARTS, HOURS = "<1,1> 0, <1,2> 3, <2,1> 3, <2,2> 0", "<1,1> 3, <1,2> 4, <2,1> 1, <2,2> 2"
HOURS_TURNED = "<1,1> 3, <2,1> 4, <1,2> 1, <2,2> 2"
BY_STEP = """param start[Job * Step] := <1,1> 0, <1,2> 3, <2,1> 0, <2,2> 3;
param {}[Job * Step] := <1,1> 1, <1,2> 2, <2,1> 2, <2,2> 1;"""
STEP_HOURS = "param hours[Job * Step] := <1,1> 3, <1,2> 4, <2,1> 2, <2,2> 1;"
SETS = "".join(f"set {name} := {{1, 2}};" for name in ("Job", "Machine", "Step", "A", "B"))


def bars(axes):
    """The lane, the start, the end and the job of each. The job is read from the colour."""
    lanes = {own.get_position()[1]: own.get_text() for own in axes.get_yticklabels()}
    key = axes.get_legend()
    pairs = zip(key.legend_handles, key.texts) if key else ()
    jobs = {tuple(patch.get_facecolor()): text.get_text().strip() for patch, text in pairs}
    shapes = axes.collections[-1]
    found = []
    for path, colour in zip(shapes.get_paths(), shapes.get_facecolors()):
        (left, low), (right, high) = path.vertices.min(0), path.vertices.max(0)
        lane = min(lanes, key=lambda place: abs(place - (low + high) / 2))  # noqa: B023
        found.append((lanes[lane], left, right, jobs.get(tuple(colour))))
    return sorted(found)


def gantt(model, **flags):
    workspace = ran(SETS + model)
    if "var " in model:
        workspace.solve(SolveOptions())
    return symbol_picture(workspace, "start", "gantt", **{"length": "hours", **flags})


@pytest.mark.parametrize(
    ("model", "flags"),
    [
        (f"param start[Job * Machine] := {STARTS}; param hours[Job * Machine] := {HOURS};", {}),
        (f"param start[Job*Machine] := {STARTS}; param hours[Machine*Job] := {HOURS_TURNED};", {}),
        (f"param start[Machine * Job] := {STARTS}; param hours[Job * Machine] := {HOURS};", {}),
        (f"param start[A * B] := {STARTS}; param hours[A * B] := {HOURS};", {}),
        (f"param start[A * B] := {STARTS}; param hours[B * A] := {HOURS_TURNED};", {}),
        (f"param start[Machine * A] := {STARTS}; param hours[A * Machine] := {HOURS};", {}),
        (f"param start[B * Job] := {STARTS}; param hours[Job * B] := {HOURS};", {}),
        (f"param start[B * A] := {STARTS}; param hours[A * B] := {HOURS};", {"lane": "B"}),
        (f"param start[B * A] := {STARTS}; param hours[A * B] := {HOURS};", {"lane": "1"}),
        (BY_STEP.format("machine") + STEP_HOURS, {}),
        (BY_STEP.format("at") + STEP_HOURS, {}),
        (BY_STEP.format("at") + STEP_HOURS, {"lane": "at"}),
        ((BY_STEP.format("at") + STEP_HOURS).replace("Job", "A").replace("Step", "B"), {}),
        (BY_STEP.format("machine") + f"param hours[Job * Machine] := {HOURS};", {}),
        (BY_STEP.format("at") + f"param hours[Job * Machine] := {HOURS};", {}),
        (BY_STEP.format("at") + f"param hours[Job * Machine] := {HOURS};", {"lane": "at"}),
        (
            BY_STEP.format("at") + STEP_HOURS
            + "set On := {<j, s, m> in Job * Step * Machine with at[j, s] == m};",
            {"lane": "On"},
        ),
        (
            "set Op := {<1,1,1>, <1,2,2>, <2,1,2>, <2,2,1>};"
            "param start[Op] := <1,1,1> 0, <1,2,2> 3, <2,1,2> 0, <2,2,1> 3;"
            "param hours[Op] := <1,1,1> 3, <1,2,2> 4, <2,1,2> 2, <2,2,1> 1;",
            {},
        ),
    ],
)  # fmt: skip
def test_one_plan_however_it_is_written(drawn, model, flags):
    assert "4 tasks in 2 lanes, ending at 7" in gantt(model, **flags).text
    assert bars(drawn[0]) == PLAN


@pytest.mark.parametrize("flags", [{}, {"lane": "on"}])
def test_a_variable_chooses_the_machine(drawn, flags):
    model = """param hours[Job * Machine] := <1,1> 5, <1,2> 2, <2,1> 3, <2,2> 9;
    var start[<j> in Job] >= j; var on[Job * Machine] binary;
    minimize o: sum <j> in Job: start[j] + sum <j, m> in Job * Machine: hours[j, m] * on[j, m];
    subto one: forall <j> in Job: sum <m> in Machine: on[j, m] == 1;"""
    gantt(model, **flags)
    assert bars(drawn[0]) == [("1", 2, 5, "2"), ("2", 1, 3, "1")]


def test_missing_operations_have_no_bar(drawn):
    text = gantt(
        f"param start[Job * Machine] := {STARTS};"
        "param hours[Job * Machine] := <1,1> 3, <1,2> 0, <2,2> 2;"
    ).text
    assert "Not drawn: 1 task with no length" in text
    assert bars(drawn[0]) == [PLAN[0], PLAN[2]]


@pytest.mark.parametrize("length", ["2.5", "25e-1", "hours"])
def test_tasks_with_one_index_and_one_length(drawn, length):
    gantt('param start[{"z", "$a$"}] := <"z"> 1, <"$a$"> 0; param hours := 2.5;', length=length)
    assert [own.get_text() for own in drawn[0].get_yticklabels()] == ["z", "$a$"]
    heights = {tuple(path.vertices[:2, 0]) for path in drawn[0].collections[-1].get_paths()}
    assert heights == {(1, 3.5), (0, 2.5)}


def test_tasks_that_overlap_do_not_hide_each_other(drawn):
    gantt('param start[<t> in {1..3}] := t; param room[{1..3}] := default "hall";', length="2")
    middles = [path.vertices[:4, 1].mean() for path in drawn[0].collections[-1].get_paths()]
    assert middles == pytest.approx([0.5, 1.5, 0.5])


def test_a_count_of_workers_is_no_lane():
    model = "param start[Job] := default 0; param workers[Job] := default 2;"
    assert "2 tasks in 2 lanes" in gantt(model, length="2").text


def test_many_jobs_have_many_colours(drawn):
    model = "set J := {1..300}; set M := {1..60}; param start[<j, m> in J * M] := j + m;"
    picture = gantt(model, length="1")
    assert "18,000 tasks in 60 lanes" in picture.text and len(picture.png) < 150_000
    assert len({*map(tuple, drawn[0].collections[-1].get_facecolors())}) == 300


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"length": None}, "Add --length"),
        ({"length": "other"}, "no value for any of its tasks"),
        ({"length": "back"}, "negative"),
        ({"length": "-1"}, "negative"),
        ({"length": "word"}, "has strings"),
        ({"length": "text"}, "string"),
        ({"length": "hourz"}, "Did you mean hours"),
        ({"lane": "other"}, "gives no lane"),
        ({"by": "Day"}, "It has 2 indices: Job, Machine"),
        ({"at": ["back", "back"]}, "--at places"),
    ],
)
def test_refusals(flags, words):
    model = f"""param start[Job * Machine] := {STARTS}; param hours := 1; param text := "a";
    param other[{{"x"}}] := default 1; param back[Job] := default -1;
    param word[Job] := default "w";"""
    with pytest.raises(ZimplError, match=words):
        gantt(model, **flags)
