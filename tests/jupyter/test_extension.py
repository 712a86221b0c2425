"""%load_ext zimpl_kernel in a Python kernel."""

import pytest

from tests.jupyter.client import Client
from tests.jupyter.models import DATA, ENDLESS, FARM, MODEL


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    client = Client("python3", tmp_path_factory.mktemp("python"))
    assert not client.run("%load_ext zimpl_kernel").outputs
    yield client
    client.close()


@pytest.fixture
def python(shared):
    shared.run("%zimpl reset")
    return shared


def test_outputs_are_those_of_the_zimpl_kernel(python, kernel):
    cell = f"{FARM}%show field\ncard(Crop)"
    assert python.run(f"%%zimpl\n{cell}").html == kernel.run(cell).html
    assert python.run("_").value == "2"


def test_python_and_zimpl_share_the_model(python):
    python.run(f"%%zimpl\n{FARM}")
    ran = python.run("for land in 6, 7:\n    zimpl['land'] = land\n    %zimpl solve --gap 0")
    assert {"Objective: income = 28", "Objective: income = 31"} <= set(ran.lines)
    assert python.run("zimpl['income']").value == "31.0"
    python.run("%reload_ext zimpl_kernel")
    assert python.run("zimpl['land']").value == "7"


def test_cells_are_retracted_and_tables_updated(python):
    python.run("zimpl['a'] = 1; zimpl['b'] = 2", "python")
    shown = python.run("%%zimpl\nparam c := a + 1;", "zimpl")
    ran = python.run("zimpl['a'] = 5", "python")
    assert ran.lines == ["Removed: b", "Evaluated again: c"] and shown.lines[0] == "param c = 6"
    assert python.run("list(zimpl)", deleted=["zimpl"]).value == "['a']"


def test_a_change_from_a_widget_updates_tables(python):
    shown = python.run("%%zimpl\nparam a := 1;")
    python.run("from ipywidgets import Button")
    code = "b = Button()\nb.on_click(lambda _: zimpl.run('param a := 2'))"
    button = python.run(f"{code}\nb").outputs[0]["data"]["application/vnd.jupyter.widget-view+json"]
    data = {"method": "custom", "content": {"event": "click"}}
    python.send("comm_msg", {"comm_id": button["model_id"], "data": data})
    assert shown.lines == ["param a = 2", "Updated by Python"]


def test_zimpl_is_not_expanded_as_python(python):
    python.run("i = 7")
    assert python.run('%%zimpl\n"{i}$i"').value == '"{i}$i"'
    assert "{i} is not declared" in python.fail("%zimpl show {i}")


def test_ipythons_magics_work_within_zimpl(python):
    ran = python.run("%%zimpl\n!echo 1\n%%time\nparam a := 2;")
    assert ran.text == "param a = 2" and "Wall time" in ran.stream("stdout")
    assert python.run("%time len([1])").value == "1"


def test_errors_have_the_cells_line_and_no_traceback(python):
    assert " Line 3\n" in python.fail("%%zimpl\n\nparam a := 1 / 0;")
    assert "Did you mean %solve" in python.fail("%zimpl slove")
    assert "Error 1601" in python.fail("%%zimpl solve\nvar x;")
    assert "Error 1604" in python.fail(f"%%zimpl\n{ENDLESS}", interrupt_at="<progress")


def test_completion(python):
    python.run(f"%%zimpl\n{DATA}{MODEL}")
    assert python.completed("%%zimpl\ndo print gai") == ["%%zimpl\ndo print gain"]
    assert python.completed('%%zimpl\nsow["r') == ['%%zimpl\nsow["rye"']
    assert python.completed("%zimpl sol") == ["%zimpl solve"]
    assert python.completed("%zimpl show fie") == ["%zimpl show field"]
    assert python.completed("zimpl.sol") == ["zimpl.solve"]
