"""Write the models that a script would have written into a folder: make_data.py FOLDER."""

import random
import sys
from pathlib import Path


def many_statements():
    yield "set I := { 1 .. 20 }; var x[I * { 0 .. 6000 }] <= 9;"
    yield "minimize o: sum <i> in I: x[i,0];"
    for k in range(6000):
        yield f"param need{k} := {k % 7} + 1;"
        yield f"subto c{k}: sum <i> in I with i != {k % 20}: i * x[i,{k}] >= need{k};"


def many_conditions():
    yield "set I := { 0 .. 8000 }; var x[I] integer <= 9; maximize o: sum <i> in I: x[i];"
    for k in range(8000):
        yield f"subto c{k}: vif x[{k}] >= {2 + k % 5} then x[{k + 1}] <= {k % 4} end;"


def listed_neighbours():
    size = 100_000
    yield f"set I := {{ 1 .. {size} }}; set Near[I] :="
    yield ",\n".join(
        f"<{i}> {{ {i}, {i % size + 1}, {(i + 6) % size + 1} }}" for i in range(1, size + 1)
    )
    yield "; param cost[I] :="
    yield ",\n".join(f"<{i}> {i % 97 + 1}/7" for i in range(1, size + 1))
    yield "; var x[I] binary; minimize o: sum <i> in I: cost[i] * x[i];"
    yield "subto cover: forall <i> in I: sum <j> in Near[i]: x[j] >= 1;"


def named_scalars():
    """A name for every number and variable, declared where it is first needed."""
    rng = random.Random(1)
    for k in range(5000):
        yield f"param cap_{k} := {rng.randint(10, 99)}; param rate_{k} := {rng.randint(1, 99) / 8};"
        yield f"var make_{k} <= cap_{k}; var open_{k} binary;"
        yield f"subto link_{k}: rate_{k} * make_{k} <= cap_{k} * open_{k};"
    yield "maximize o: " + " + ".join(f"rate_{k} * make_{k} - open_{k}" for k in range(5000)) + ";"


def ragged_rows():
    """Rows of any length, with variables and constants on both sides."""
    rng = random.Random(2)
    yield "set I := { 1 .. 3000 }; var x[I] <= 9; var y[I] binary; param w[<i> in I] := i mod 17;"
    yield "minimize o: " + " + ".join(f"x[{i}] * ({i % 9 + 1}/4)" for i in range(1, 3001)) + ";"

    def side(most):
        forms = ["x[{}]", "2.5 * x[{}]", "y[{}] * 3", "(w[{0}] + 1) * y[{0}]", "x[{}] / 4"]
        chosen = rng.sample(range(1, 3001), rng.randint(1, most))
        return rng.choice([" + ", " - "]).join(rng.choice(forms).format(i) for i in chosen)

    for k in range(15000):
        yield f"subto r{k}: {side(12)} {rng.choice('<>')}= {side(3)} + {rng.randint(0, 50)};"


def subset_cuts():
    """The cuts of a separation loop, each with a set of its own."""
    rng = random.Random(3)
    yield "set V := { 1 .. 80 }; set E := { <i,j> in V * V with i < j }; var x[E] binary;"
    yield "minimize o: sum <i,j> in E: (i * j mod 23 + 1) * x[i,j];"
    for k in range(4000):
        members = rng.sample(range(1, 81), rng.randint(3, 9))
        yield f"set S{k} := {{ {', '.join(map(str, members))} }};"
        yield f"subto cut{k}: sum <i,j> in S{k} * S{k} with i < j: x[i,j] <= card(S{k}) - 1;"


def precedences():
    """A small forall for each pair of named jobs."""
    rng = random.Random(4)
    jobs = [f'"job {k}"' for k in range(400)]
    yield f"set J := {{ {', '.join(jobs)} }}; set T := {{ 1 .. 8 }}; var done[J * T] binary;"
    yield "maximize o: sum <j,t> in J * T: done[j,t];"
    for k in range(8000):
        (first, then), lag = rng.sample(jobs, 2), rng.randint(1, 4)
        yield f"subto p{k}: forall <t> in T with t > {lag}:"
        yield f"  done[{then},t] <= done[{first},t - {lag}];  # {first} comes first"


def either_or():
    """Disjunctions, each with a binary variable of its own."""
    rng = random.Random(5)
    yield "set J := { 1 .. 500 }; var s[J] integer <= 900; minimize o: sum <j> in J: s[j];"
    for k in range(5000):
        (a, b), gap = rng.sample(range(1, 501), 2), rng.randint(1, 30)
        yield f"var z{k} binary;"
        yield f"subto d{k}: vif z{k} == 1 then s[{a}] + {gap} <= s[{b}]"
        yield f"  else s[{b}] + {gap} <= s[{a}] end;"


def product_blocks():
    """The same few indexed declarations for every product."""
    rng = random.Random(6)
    yield "set T := { 1 .. 12 };"
    for k in range(1500):
        entries = ", ".join(f"<{t}> {rng.randint(0, 90)}" for t in range(1, 13))
        yield f"param need{k}[T] := {entries};"
        yield f"var make{k}[T] <= {rng.randint(90, 200)}; var keep{k}[T];"
        yield f"subto flow{k}: forall <t> in T with t > 1:"
        yield f"  keep{k}[t - 1] + make{k}[t] == need{k}[t] + keep{k}[t];"
    yield "minimize o: " + " + ".join(f"sum <t> in T: keep{k}[t]" for k in range(1500)) + ";"


def listed_formulas():
    """Entries that are worked out, and sets of pairs under names."""
    rng = random.Random(7)
    towns = [f'"t{k}"' for k in range(40_000)]
    yield f"set Town := {{ {', '.join(towns)} }}; param hour := 60; param time[Town] :="
    forms = ["{} * hour", "{} * hour + 30", "sqrt({})", "{}", "-{}.5"]
    yield ",\n".join(f"<{t}> {rng.choice(forms).format(rng.randint(1, 99))}" for t in towns) + ";"
    yield "set Link[Town] :="
    sizes = (k % 4 for k in range(len(towns)))
    links = ([f"<{t},{rng.randint(1, 3)}>" for t in rng.sample(towns, n)] for n in sizes)
    yield ",\n".join(f"<{t}> {{ {', '.join(own)} }}" for t, own in zip(towns, links)) + ";"
    yield "var x[Town] <= 1; minimize o: sum <t> in Town: time[t] * x[t];"
    yield "subto c: forall <t> in Town: 9 * x[t] + sum <u,w> in Link[t]: w * x[u] >= 1;"


MODELS = (
    many_statements, many_conditions, listed_neighbours, named_scalars, ragged_rows, subset_cuts,
    precedences, either_or, product_blocks, listed_formulas,
)  # fmt: skip

if __name__ == "__main__":
    for model in MODELS:
        Path(sys.argv[1], f"{model.__name__}.zpl").write_text("\n".join(model()) + "\n")
