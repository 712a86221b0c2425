"""Random work on a page. Each %solve equals a fresh run of the page, or names cells that differ."""

import random
import re

import pytest

from tests.jupyter.client import Client
from tests.jupyter.page import GREEN, Cell, Page
from zimpl_kernel import Session, ZimplError

BASE = [
    "param a := 2;\nparam b := 3;",
    "param r := floor(random(1, 50));",
    "param s := floor(random(1, 50));",
    "var x <= 100; var y <= 100;\nmaximize o: a * x + b * y;",
    "subto c0: x + y <= 70 + r;",
    "subto c1: x <= s;",
]


def statement(dice):
    n, k = dice.randint(1, 60), dice.randrange(3)
    return dice.choices(
        [f"param a := {n};", f"param b := a + {n};", f"subto c{k}: x <= {n};",
         f"subto c{k}: y <= {n} + r;", f"maximize p{k}: x + {n} * y;", f"%drop c{k}",
         f"param d{k} := random(0, 1);", f"do check a < {n + 30};", "subto c2: z <= 1;", "# note"],
        [4, 2, 4, 4, 2, 1, 1, 1, 1, 1],
    )[0]  # fmt: skip


def fresh_run(texts):
    """The optimum, or None if the page does not run from top to bottom."""
    session = Session()
    try:
        for text in texts:
            for k, part in enumerate(re.split(r"%drop (\w+)", text)):
                session.__delitem__(part) if k % 2 else session.run(part)
        return session.solve().objective
    except ZimplError:
        return None


class Machine:
    def __init__(self, kernel, seed):
        self.dice, self.page, self.bin = random.Random(seed), Page(kernel, *BASE, "%solve"), []
        self.log, self.compared = [], 0
        self.page.run_all()

    def step(self):
        dice, page, cells = self.dice, self.page, self.page.cells
        at, place = dice.randrange(len(cells) - 1), dice.randrange(len(cells))
        cell, action = cells[at], dice.choice(ACTIONS)
        lines = cell.text.splitlines()
        is_base = any(line in text for line in lines for text in BASE[1:4] if line)
        if action == "insert":
            cells.insert(max(place, len(cells) - 3), cell := Cell(statement(dice)))
        elif action == "edit" and not is_base:
            lines.insert(dice.randint(0, len(lines)), statement(dice))
            cell.text = "\n".join(lines[: dice.randint(1, 3)])
        elif action == "move":
            cells.insert(min(max(at + dice.choice([-1, 1]), 0), len(cells) - 2), cells.pop(at))
        elif action == "merge" and at < len(cells) - 2 and cell.is_code and cells[at + 1].is_code:
            page.merge(at)
        elif action == "split" and len(lines) > 1 and cell.is_code:
            page.split(at, dice.randrange(1, len(lines)))
        elif action == "convert" and not (is_base and cell.is_code):
            cell.is_code, cell.ran = not cell.is_code, None
        elif action == "empty" and not is_base:
            cell.text = ""
        elif action == "delete" and len(cells) > 3:
            self.bin.append((at, cells.pop(at)))
            if is_base:
                self.solve()
                self.restore()
        elif action == "restore" and self.bin:
            self.restore()
        elif action == "run down":
            for other in cells[at:-1]:
                page.run(other)
        if action == "run" or action in ("insert", "edit") and dice.random() < 0.7:
            page.run(cell)
        if dice.random() < 0.3:
            page.ask()
        self.log.append(action)

    def restore(self):
        at, cell = self.bin.pop()
        self.page.cells.insert(min(at, len(self.page.cells) - 1), cell)

    def solve(self):
        page = self.page
        texts = [cell.text for cell in page.cells[:-1] if cell.is_code]
        page.ask()
        for ran in (page.cells[-1].ran, page.run(-1)):  # the old output must not lie either
            if GREEN in ran.html and (truth := fresh_run(texts)):
                shown = float(re.search(r"Objective: \w+ = (\S+)", ran.text)[1])
                assert shown == pytest.approx(truth), (texts, self.log, ran.text)
                self.compared += 1
        if "Status: optimal" in ran.text and not re.search("has not been run|failed", ran.text):
            assert GREEN in ran.html, ran.text

    def settle(self):
        """After a run of every cell, there is nothing to name."""
        page = self.page
        for cell in page.cells[:-1]:
            page.run(cell)
        texts = [cell.text for cell in page.cells[:-1] if cell.is_code]
        if fresh_run(texts) and not any(cell.ran.error for cell in page.cells[:-1] if cell.ran):
            ran = page.run(-1)
            assert "differs" not in ran.text, (texts, self.log, ran.text)


ACTIONS = [
    "insert", "insert", "edit", "edit", "run", "run", "run down", "move", "merge", "split",
    "convert", "empty", "delete", "restore",
]  # fmt: skip


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    client = Client("zimpl", tmp_path_factory.mktemp("machine"))
    yield client
    client.close()


@pytest.mark.parametrize("first", [0, 12])
def test_a_green_answer_is_that_of_a_fresh_run(client, first):
    compared = 0
    for seed in range(first, first + 12):
        Page(client, "%reset").run(0)
        machine = Machine(client, seed)
        for _ in range(20):
            machine.step()
            machine.solve()
        machine.settle()
        compared += machine.compared
    assert compared > 100
