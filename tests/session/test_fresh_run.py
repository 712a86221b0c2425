"""Whatever is done to a notebook's cells, its model equals a fresh run of its exported file."""

import tempfile
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from tests.support import Recorded, contents, ran
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.session.exporting import source_of

START = [
    "param n := 3; param k := 2;",
    "set I := { 1 .. n };",
    "param r[<i> in I] := floor(random(1, 50)); param d := read FILE as '1n';",
    "defnumb f(a) := a * k;",
    "var x[<i> in I] integer <= r[i]; var y <= d;",
    "maximize gain: sum <i> in I: f(i) * x[i];",
    "subto cap: sum <i> in I: x[i] <= y + n;",
]
STATEMENTS = [
    *(statement.strip() + ";" for cell in START for statement in cell.split(";")[:-1]),
    "param n := 1;",
    "param n := 4;  # more",
    "param n := k + 1;",
    "param n := card(I);",
    "param k := m;",
    "param k := n;",
    "param m := floor(random(1, 4));",
    "param i := 2;",
    "set k := { 1 };",
    "set I := { 2, 1 };",
    "param r[I] := <1> 4, <2> 5 default 6;",
    "defnumb f(a) := if a <= 1 then random(0, 1) else f(a - 1) + 1 end;",
    "var y binary;",
    "var z[I] <= m;",
    "minimize loss: y + vabs(x[1] - 2);",
    "subto cap: x[3] <= f(2);",
    "subto pair: forall <j> in I with j > 1: vif x[j] >= 2 then x[j - 1] <= 1 end;",
    "subto link: forall <j> in I: z[j] <= x[j];",
    "sos cap: type1: sum <j> in I: j * x[j];",
    "do print random(0, 1);",
    "do print f(2);",
    "do check n < 4;",
    "param oops := 1 / 0;",
    "param n := ;",
]
cells = st.sampled_from([f"cell {number}" for number in range(9)])
bodies = st.lists(st.sampled_from(STATEMENTS), max_size=3).map("\n".join)


def snapshot(workspace):
    return [(entry.text(), effect) for entry, effect in workspace.state.effects.items()]


class Notebook(RuleBasedStateMachine):
    @initialize()
    def open(self):
        self.folder = tempfile.TemporaryDirectory()
        self.file = Path(self.folder.name, "d.txt")
        self.file.write_text("7")
        self.workspace, self.texts = Recorded(), {}
        for number, text in enumerate(START):
            self.edit(f"cell {number}", [text])

    def teardown(self):
        self.folder.cleanup()

    @rule(cell=cells | st.none(), stretches=st.lists(bodies, min_size=1, max_size=2))
    def edit(self, cell, stretches):
        """A cell with two stretches has a magic between them."""
        self.texts[cell] = stretches
        self.workspace.begin_cell(cell)
        for text in stretches:
            before = snapshot(self.workspace)
            try:
                self.workspace.do(text.replace("FILE", f'"{self.file}"'))
            except ZimplError:
                self.workspace.end_cell(failed=True)
                assert snapshot(self.workspace) == before
                return
        self.workspace.end_cell()

    @rule(order=st.lists(cells, max_size=4))
    def run_in_any_order(self, order):
        for cell in order:
            self.edit(cell, self.texts.get(cell, [""]))

    @rule(cell=cells)
    def delete(self, cell):
        self.workspace.begin_cell("another", [cell])
        self.workspace.end_cell()
        assert all(entry.cell != cell for entry in self.workspace.state.effects)

    @rule(data=st.data())
    def drop(self, data):
        entries = self.workspace.state.broken or self.workspace.state.entries
        if names := [name for entry in entries for name in entry.names]:
            self.workspace.drop([name := data.draw(st.sampled_from(names))])
            assert not self.workspace.state.named(name)

    @rule(value=st.sampled_from(["1", "9", "many"]))
    def change_file(self, value):
        self.file.write_text(value)
        self.workspace.refresh()

    @invariant()
    def equals_a_fresh_run(self):
        state = self.workspace.state
        if not state.broken:
            fresh = ran(source_of(self.workspace))
            assert contents(fresh.problem()) == contents(self.workspace.problem())
            assert (fresh.state.drawn, fresh.state.symbols.keys()) == (
                state.drawn,
                state.symbols.keys(),
            )
            return
        # The first broken statement is where a fresh run stops, and for the same reason.
        first, error = next(iter(state.broken.items()))
        texts = [entry.text() for entry in state.effects]
        try:
            ran("\n".join(texts[: list(state.effects).index(first) + 1]))
        except ZimplError as found:
            assert found.number == error.number
        else:
            raise AssertionError(f"{first.name} is marked broken, but runs")


TestNotebook = Notebook.TestCase
TestNotebook.settings = settings(
    max_examples=40, stateful_step_count=15, derandomize=True, deadline=None, database=None
)
