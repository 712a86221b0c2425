"""%sweep, %interact and %plot in a real kernel."""

import psutil
import pytest

from tests.jupyter.client import PATIENCE, Client
from tests.session.sweep.models import FARM, SWITCHED


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    client = Client("zimpl", tmp_path_factory.mktemp("what-if"))
    yield client
    client.close()


def slider_of(ran):
    opened = (message["content"] for message in ran.messages if message["msg_type"] == "comm_open")
    return next(c["comm_id"] for c in opened if "min" in c["data"]["state"])


def move(client, slider, value, trait="value"):
    data = {"method": "update", "state": {trait: value}, "buffer_paths": []}
    request = client.channels.session.msg("comm_msg", {"comm_id": slider, "data": data})
    client.channels.shell_channel.send(request)


def views_until(client, words):
    """What the widgets show, up to the first view with these words."""
    views = []
    while not views or words not in views[-1]:
        data = client.channels.get_iopub_msg(timeout=PATIENCE)["content"].get("data", {})
        if isinstance(view := data.get("state", {}).get("value"), str):
            views.append(view)
    return views


def test_a_sweep_gives_a_table_and_a_picture(client):
    ran = client.run(f'%reset\n{FARM}%sweep land = 2, 8 town="<a>, b" --solver scip')
    assert "Sweep, 2 points (1 infeasible, 1 optimal)" in ran.lines
    assert "8 <a>, b optimal 40 3 5" in ran.lines and "<a>" not in ran.html
    assert "image/png" in ran.outputs[-1]["data"]
    assert client.run("land").value == "8"
    assert "rows 1 to 25 of 126" in client.run("%sweep land=1..126").text


def test_an_interrupted_sweep_keeps_its_rows_and_leaves_no_process(client):
    kernel = psutil.Process(client.manager.provisioner.pid)
    code = f"%reset\n{SWITCHED}%sweep hard=0..5"
    ran = client.attempt(code, interrupt_at="1 of 6 points done")
    assert "stopped after 1 of 6 points (1 optimal)" in ran.text
    assert "interrupted" in ran.error
    assert not [p for p in kernel.children(recursive=True) if "sweep.worker" in p.cmdline()[-1]]


def test_a_drag_does_not_queue_up_solves_and_an_interrupt_ends_one(client):
    client.run(f"%reset\n{SWITCHED}", "model")
    slider = slider_of(shown := client.run("%interact hard=-50..1"))
    move(client, slider, 1)
    views_until(client, "opacity:0.5")
    for value in range(-1, -51, -1):
        move(client, slider, value)
    client.manager.interrupt_kernel()
    views = [view for view in views_until(client, "hard = -50") if "opacity:0.5" not in view]
    assert len(views) < 10 and "nterrupted" in views[0]
    client.run(f"%reset\n{SWITCHED}%drop bonus\nparam bonus := 1;", "model")
    assert shown.text.startswith("This is out of date")


def test_pictures_leave_pyplot_alone(client):
    client.run(f"%reset\n{FARM}set A := {{<1, 2>, <2, 3>}}; param at[<v> in {{1..3}}] := v;")
    for line in ("--region", "--matrix", "A", "A --at at at", "--kind line at"):
        assert "image/png" in client.run(f"%plot {line}").outputs[-1]["data"]
    for line in ("", "A --region", "--matrix --kind heat"):
        assert "Error 1665" in client.fail(f"%plot {line}")
    assert "has not been solved" in client.fail("oats + 1")
    assert client.run("%%python\nimport sys\n'matplotlib.pyplot' in sys.modules").value == "False"


def test_a_plot_follows_an_element_and_a_menu(client):
    model = """param cap[{"a", "b c"}] := default 2; param case := "a";
        var x[<k> in indexset(cap)] <= cap[k];
        maximize o: x["b c"] + length(case) * x["a"];"""
    shown = client.run(f'%reset\n{model}\n%interact cap["b c"] = 0..9 case=a,"d, e" --plot x')
    assert "[bars] x" in shown.text and "o = 4" in shown.text
    move(client, slider_of(shown), 7)
    assert "<img" in views_until(client, "o = 9")[-1]
    states = (m["content"] for m in shown.messages if m["msg_type"] == "comm_open")
    menu = next(c["comm_id"] for c in states if "_options_labels" in c["data"]["state"])
    move(client, menu, 1, "index")
    assert "<img" in views_until(client, "o = 15")[-1]
