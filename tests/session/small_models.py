"""Random integer models that are small enough to try every point."""

import itertools
import operator
import random
from fractions import Fraction

from zimpl_kernel import Session

SIZE, HIGHEST = 3, 3
SENSES = {"<=": lambda d: max(d, 0), ">=": lambda d: max(-d, 0), "==": abs}


class Sum:
    def __init__(self, rng):
        self.factors = [rng.choice([-3, -2, -1, 1, 2, 3, 5, Fraction(1, 2)]) for _ in range(SIZE)]
        self.constant = rng.randint(-4, 4)

    def __call__(self, point):
        return sum(map(operator.mul, self.factors, point)) + self.constant

    def __str__(self):
        return " + ".join(
            [*(f"({a}) * x[{k}]" for k, a in enumerate(self.factors)), f"({self.constant})"]
        )


class Row:
    """Calling it gives its violation."""

    def __init__(self, rng, senses=tuple(SENSES)):
        self.sum, self.sense = Sum(rng), rng.choice(senses)
        self.form = rng.choice(["plain", "plain", "scale", "vif", "indicator", "vabs", "range"])
        self.which, self.least = rng.randrange(SIZE), rng.randint(1, HIGHEST)

    def __call__(self, point):
        value = self.sum(point)
        if self.form == "vabs":
            return max(abs(value) - 4, 0)
        if self.form == "range":
            return max(value - 6, -value, 0)
        is_off = self.form in ("vif", "indicator") and point[self.which] < self.least
        return 0 if is_off else SENSES[self.sense](value)

    def __str__(self):
        row = f"{self.sum} {self.sense} 0"
        guarded = f"vif x[{self.which}] >= {self.least} then {row} end"
        forms = {"scale": f"{row}, scale", "vif": guarded, "indicator": f"{guarded}, indicator"}
        forms |= {"vabs": f"vabs({self.sum}) <= 4", "range": f"0 <= {self.sum} <= 6"}
        return forms.get(self.form, row)


class Goal:
    def __init__(self, rng, name):
        self.sum, self.sign, self.name = Sum(rng), rng.choice([1, -1]), name

    def __call__(self, point):
        """Less is better."""
        return self.sign * self.sum(point)

    def __str__(self):
        return f"{'minimize' if self.sign > 0 else 'maximize'} {self.name}: {self.sum};"


class Model:
    def __init__(self, seed, rows, senses=tuple(SENSES)):
        self.rng = rng = random.Random(seed)
        self.rows, self.goal = [Row(rng, senses) for _ in range(rows)], Goal(rng, "aim")
        self.text = f"var x[{{0 .. {SIZE - 1}}}] integer <= {HIGHEST}; {self.goal}"
        self.text += "".join(f"subto r{k}: {row};" for k, row in enumerate(self.rows))
        self.session = Session()
        self.session.run(self.text)

    def points(self, beyond=0):
        return itertools.product(range(-beyond, HIGHEST + beyond + 1), repeat=SIZE)

    def solutions(self, *more):
        return [p for p in self.points() if not any(row(p) for row in [*self.rows, *more])]


def point_of(result):
    return tuple(int(value) for value in result["x"]["value"])
