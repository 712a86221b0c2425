"""Random textbook models in awkward units, each with its exact optimum found without a solver."""

from fractions import Fraction
from itertools import accumulate, combinations, permutations, product


def listed(values):
    return ", ".join(f"<{index}> {value}" for index, value in enumerate(values, 1))


def lot_sizing(rng):
    """A big M, and sometimes a large constant in the objective."""
    demand, setup = [rng.randint(1, 60) for _ in range(6)], rng.choice([15, 100, 200])
    big, constant = 10 ** rng.randint(4, 9), rng.choice([0, 10**9])

    def cost(later_setups):
        last, total = 0, setup * (1 + sum(later_setups))
        for period, is_set_up in enumerate(later_setups, 1):
            last = period if is_set_up else last
            total += demand[period] * (period - last)
        return total

    model = f"""set T := {{ 1 .. 6 }}; param d[T] := {listed(demand)};
var make[T]; var stock[{{ 0 .. 6 }}]; var setup[T] binary;
minimize cost: {constant} + sum <t> in T: ({setup} * setup[t] + stock[t]);
subto opening: stock[0] == 0;
subto flow: forall <t> in T: stock[t-1] + make[t] == d[t] + stock[t];
subto link: forall <t> in T: make[t] <= {big} * setup[t];"""
    return {"model": model, "optimum": constant + min(map(cost, product([0, 1], repeat=5)))}


def knapsack(rng):
    """Values and weights in very small or very large units."""
    values, weights = ([rng.randint(5, 99) for _ in range(8)] for _ in range(2))
    room = sum(weights) // 2
    value_unit, weight_unit = rng.choice([-10, -8, -7, 0, 8]), rng.choice([-8, 0, 7])
    subsets = (chosen for size in range(9) for chosen in combinations(range(8), size))
    best = max(sum(values[i] for i in s) for s in subsets if sum(weights[i] for i in s) <= room)
    model = f"""set I := {{ 1 .. 8 }}; var x[I] binary;
param v[I] := {listed(f"{v}e{value_unit}" for v in values)};
param w[I] := {listed(f"{w}e{weight_unit}" for w in weights)};
maximize gain: sum <i> in I: v[i] * x[i];
subto room: sum <i> in I: w[i] * x[i] <= {room}e{weight_unit};"""
    return {"model": model, "optimum": best * Fraction(10) ** value_unit}


def least_variance(rng):
    """Independent assets, with the variances of yearly, daily or hourly returns."""
    unit, variances = rng.choice([-3, -6, -8]), [rng.randint(10, 99) for _ in range(6)]
    optimum = Fraction(10) ** unit / sum(Fraction(1, variance) for variance in variances)
    model = f"""set A := {{ 1 .. 6 }}; param s[A] := {listed(f"{v}e{unit}" for v in variances)};
var share[A]; minimize risk: sum <a> in A: s[a] * share[a]^2;
subto all: sum <a> in A: share[a] == 1;"""
    return {"model": model, "optimum": optimum, "within": optimum / 10**5}


def one_machine(rng):
    """vif over variables whose bounds are far too wide."""
    hours, weights = ([rng.randint(1, 12) for _ in range(4)] for _ in range(2))

    def waiting(order):
        starts = accumulate([0, *(hours[job] for job in order)])
        return sum(weights[job] * start for job, start in zip(order, starts))

    model = f"""set J := {{ 1 .. 4 }}; param p[J] := {listed(hours)};
param w[J] := {listed(weights)};
var s[J] integer <= {10 ** rng.randint(3, 9)};
minimize wait: sum <j> in J: w[j] * s[j];
subto apart: forall <i,j> in J * J with i < j:
  vif s[i] <= s[j] then s[i] + p[i] <= s[j] else s[j] + p[j] <= s[i] end;"""
    return {"model": model, "optimum": min(map(waiting, permutations(range(4))))}


def linear_programme(rng):
    """Built around a known primal and dual solution; then each row gets a unit of its own."""
    size = 5
    matrix = [[rng.randint(1, 9) + 20 * (i == j) for j in range(size)] for i in range(size)]
    point, prices = ([rng.randint(1, 9) for _ in range(size)] for _ in range(2))
    gains = [sum(prices[i] * matrix[i][j] for i in range(size)) for j in range(size)]
    unit = rng.choice([-10, -8, 0, 7])
    lines = [f"var x[{{ 1 .. {size} }}];"]
    lines += ["maximize o: " + " + ".join(f"{g}e{unit} * x[{j + 1}]" for j, g in enumerate(gains))]
    lines[-1] += ";"
    for i, row in enumerate(matrix):
        power, limit = rng.choice([-10, -8, 0, 8]), sum(a * x for a, x in zip(row, point))
        terms = " + ".join(f"{a}e{power} * x[{j + 1}]" for j, a in enumerate(row))
        lines.append(f"subto r{i}: {terms} <= {limit}e{power};")
    optimum = sum(g * x for g, x in zip(gains, point)) * Fraction(10) ** unit
    return {"model": "\n".join(lines), "optimum": optimum}


def unit(rng, *powers):
    return Fraction(10) ** rng.choice(powers)


def terms(coefficients, name="x"):
    return " + ".join(f"({c}) * {name}[{j}]" for j, c in enumerate(coefficients, 1))


def facilities(rng):
    """A big M, with amounts and money in units of their own."""
    amount, money = unit(rng, -9, -4, 0, 6, 10), unit(rng, -8, 0, 6)
    rents, needs = ([rng.randint(20, 90) for _ in range(n)] for n in (4, 5))
    costs = [[rng.randint(1, 9) for _ in needs] for _ in rents]
    best = min(
        sum(rents[i] for i in s) + sum(n * min(costs[i][j] for i in s) for j, n in enumerate(needs))
        for size in range(1, 5)
        for s in combinations(range(4), size)
    )
    flows = " + ".join(
        f"{c * money / amount} * x[{i},{j}]"
        for i, row in enumerate(costs, 1)
        for j, c in enumerate(row, 1)
    )
    model = f"""set I := {{ 1 .. 4 }}; set J := {{ 1 .. 5 }}; var x[I * J]; var y[I] binary;
param need[J] := {listed(n * amount for n in needs)};
minimize cost: {terms([r * money for r in rents], "y")} + {flows};
subto serve: forall <j> in J: sum <i> in I: x[i,j] >= need[j];
subto link: forall <i> in I: sum <j> in J: x[i,j] <= {amount * unit(rng, 3, 7, 10, 13)} * y[i];"""
    return {"model": model, "optimum": best * money}


def variables_in_units(rng):
    """An LP around a known primal and dual solution; each row and each column has a unit."""
    size = 6
    matrix = [[rng.randint(0, 9) + 40 * (i == j) for j in range(size)] for i in range(size)]
    point, prices = ([rng.randint(1, 9) for _ in range(size)] for _ in range(2))
    columns, rows = ([unit(rng, -12, -7, 0, 0, 7, 11) for _ in range(size)] for _ in range(2))
    gains = [sum(p * row[j] for p, row in zip(prices, matrix)) for j in range(size)]
    model = f"var x[{{ 1 .. {size} }}]; minimize o: {terms(g / u for g, u in zip(gains, columns))};"
    for i, (row, own) in enumerate(zip(matrix, rows)):
        limit = own * sum(a * x for a, x in zip(row, point))
        model += f"\nsubto r{i}: {terms(own * a / u for a, u in zip(row, columns))} >= {limit};"
    return {"model": model, "optimum": sum(g * x for g, x in zip(gains, point))}


def mixed_margins(rng):
    """A knapsack with fractions, whose margins and volumes are of very different sizes."""
    items = [
        (rng.randint(1, 99) * unit(rng, -11, -8, 0), 10 ** rng.choice([0, 6, 9])) for _ in "123456"
    ]
    room = left = sum(most for _, most in items) * 2 // 3
    best = 0
    for gain, most in sorted(items, reverse=True):
        best, left = best + gain * min(most, left), left - min(most, left)
    model = f"""set I := {{ 1 .. 6 }}; param most[I] := {listed(most for _, most in items)};
var x[<i> in I] <= most[i]; maximize o: {terms(gain for gain, _ in items)};
subto room: sum <i> in I: x[i] <= {room};"""
    return {"model": model, "optimum": best}


def near_ties(rng):
    """A knapsack whose values, or weights, differ only far behind their first digit."""
    step = unit(rng, -7, -8, -9)
    values = [rng.randint(1, 3) + rng.randint(0, 9) * step for _ in range(8)]
    weights = [rng.randint(1, 3) * 10 ** rng.choice([7, 9]) + rng.randint(0, 3) for _ in range(8)]
    room = sum(weights[:4]) - rng.randint(0, 2)
    picks = (p for p in product([0, 1], repeat=8) if sum(w * x for w, x in zip(weights, p)) <= room)
    model = f"""var x[{{ 1 .. 8 }}] binary; maximize o: {terms(values)};
subto room: {terms(weights)} <= {room};"""
    return {"model": model, "optimum": max(sum(v * x for v, x in zip(values, p)) for p in picks)}


def late_jobs(rng):
    """Hours with decimals beside a big M, or indicators, and only lateness costs."""
    hours = [Fraction(rng.randint(5, 60), 10) for _ in range(4)]
    due = [rng.randint(1, 8) for _ in range(4)]

    def lateness(order):
        ends = accumulate(hours[job] for job in order)
        return sum(max(end - due[job], 0) for job, end in zip(order, ends))

    big = 10 ** rng.randint(2, 9)
    first, second = "s[i] + p[i] <= s[j]", "s[j] + p[j] <= s[i]"
    apart = rng.choice([
        f"{first} + {big} * (1 - y[i,j]) and {second} + {big} * y[i,j]",
        f"vif y[i,j] == 1 then {first} else {second} end",
        f"vif y[i,j] == 1 then {first} else {second} end, indicator",
    ])  # fmt: skip
    model = f"""set J := {{ 1 .. 4 }}; param p[J] := {listed(hours)}; param d[J] := {listed(due)};
set P := {{ <i,j> in J * J with i < j }}; var s[J] <= {big}; var late[J]; var y[P] binary;
minimize o: sum <j> in J: late[j];
subto ends: forall <j> in J: s[j] + p[j] - d[j] <= late[j];
subto apart: forall <i,j> in P: {apart};"""
    return {"model": model, "optimum": min(map(lateness, permutations(range(4))))}


def far_targets(rng):
    """Least squares, whose terms are huge and cancel."""
    a, b = (rng.randint(1, 9) * 10 ** rng.randint(2, 6) for _ in "ab")
    kind, short = rng.choice(["integer", "real"]), 2 * rng.randint(1, 5)
    model = f"""var a {kind}; var b {kind}; minimize miss: (a - {a})^2 + (b - {b})^2;
subto most: a + b <= {a + b - short};"""
    return {"model": model, "optimum": short**2 // 2, "within": 1e-3}


def discounts(rng):
    """A concave cost curve whose last point is far away."""
    amounts, far = [0, rng.randint(50, 90), rng.randint(100, 200)], 10 ** rng.randint(4, 10)
    prices, need = (
        [0, 10 * amounts[1], 10 * amounts[1] + 7 * (amounts[2] - amounts[1])],
        rng.randint(1, 99),
    )
    model = f"""var l[{{ 1 .. 4 }}]; minimize cost: {terms([*prices, prices[2] + far], "l")};
subto one: {terms([1] * 4, "l")} == 1;
subto need: {terms([*amounts, amounts[2] + far], "l")} == {need};
sos s: type2: {terms([1, 2, 3, 4], "l")};"""
    return {"model": model, "optimum": 10 * need - 3 * max(need - amounts[1], 0)}


def just_short(rng):
    """Supply is below demand by a small share, or by rounding only."""
    own, needs = unit(rng, -10, -5, 0, 6, 12), [rng.randint(1, 9) for _ in range(3)]
    missing = unit(rng, -4, -6, -8, -16)
    switch = rng.choice(["", f"var y binary; subto on: x[1,1] <= {own * 10**8} * y;"])
    model = f"""set I := {{ 1, 2 }}; set J := {{ 1 .. 3 }}; var x[I * J]; {switch}
param need[J] := {listed(n * own for n in needs)}; minimize o: sum <i,j> in I * J: x[i,j];
subto demand: forall <j> in J: sum <i> in I: x[i,j] >= need[j];
subto supply: forall <i> in I: sum <j> in J: x[i,j] <= {own * sum(needs) / 2 * (1 - missing)};"""
    if missing > 1e-15:
        return {"model": model, "status": "infeasible"}
    return {"model": model, "optimum": own * sum(needs), "within": own / 10**9}


def one_site_too_few(rng):
    """Only a trickle through a closed site would make it feasible."""
    small, big = unit(rng, -3, -1, 0), 10 ** rng.randint(6, 10)
    model = f"""set I := {{ 1 .. 3 }}; var x[I]; var y[I] binary; maximize o: x[1] - y[2];
subto link: forall <i> in I: x[i] <= {big} * y[i]; subto few: sum <i> in I: y[i] <= 1;
subto pairs: forall <i> in I: x[i] + x[i mod 3 + 1] >= {small};"""
    return {"model": model, "status": "infeasible"}


def slow_gain(rng):
    """A tiny gain for each unit, with or without an end."""
    gain, kind = unit(rng, -6, -9, -12), rng.choice(["real", "integer"])
    rate, most = unit(rng, -9, 0, 3), rng.choice([None, 10**6, 10**9])
    model = f"""var x {kind} <= 5; var y; var z; maximize o: x + {gain} * y;
subto c: y <= {rate} * z + x; {f"subto most: y <= {most};" if most else ""}"""
    return {"model": model, **({"optimum": 5 + gain * most} if most else {"status": "unbounded"})}


def corners(rng):
    """A convex function is greatest in a corner."""
    size, money = unit(rng, -4, 0, 4), unit(rng, -9, 0, 5)
    centre = [Fraction(rng.randint(1, 9), 10) for _ in range(3)]
    pull = rng.randint(-3, 3)

    def value(x):
        return sum((a - c) ** 2 for a, c in zip(x, centre)) + pull * x[0] * x[1]

    squares = " + ".join(f"(x[{j}] / ({size}) - {c})^2" for j, c in enumerate(centre, 1))
    model = f"""var x[{{ 1 .. 3 }}] <= {size};
maximize o: {money} * ({squares} + ({pull / size**2}) * x[1] * x[2]);"""
    best = money * max(map(value, product([0, 1], repeat=3)))
    return {"model": model, "optimum": best, "within": best / 10**4}


def circle(rng):
    """A nonlinear row, with a radius and gains of any size."""
    (a, b, c), radius = rng.choice([(3, 4, 5), (5, 12, 13)]), unit(rng, -4, -2, 0, 3, 5)
    money, own = unit(rng, -8, 0, 4), unit(rng, -8, 0, 6)
    model = f"""var x; var y; maximize o: {money} * ({a} * x + {b} * y);
subto inside: {own} * (x^2 + y^2) <= {own * radius**2};"""
    return {"model": model, "optimum": money * c * radius, "within": money * c * radius / 10**4}


def one_factor_portfolio(rng):
    """Daily returns with a common factor, which adds the same to every portfolio."""
    own, variances = unit(rng, -4, -6, -9), [rng.randint(10, 99) for _ in range(12)]
    budget, common = unit(rng, 0, 0, 6), rng.randint(1, 50)
    best = own * budget**2 * (common + 1 / sum(Fraction(1, v) for v in variances))
    model = f"""set A := {{ 1 .. 12 }}; param s[A] := {listed(variances)}; var x[A];
minimize risk: {own} * (sum <a> in A: s[a] * x[a]^2 + sum <a,b> in A * A: {common} * x[a] * x[b]);
subto all: sum <a> in A: x[a] == {budget};"""
    return {"model": model, "optimum": best, "within": best / 10**6}


def least_lots(rng):
    """Nothing or at least a lot, with vabs, and a cost that every plan has."""
    lots, costs = ([rng.randint(5, 30) for _ in range(3)] for _ in range(2))
    need, big, fixed = rng.randint(3, 25), 10 ** rng.randint(3, 9), 10 ** rng.choice([0, 8])
    plans = product(*([0, *range(lot, 31)] for lot in lots))
    best = min(sum(c * x for c, x in zip(costs, p)) + 40 * abs(sum(p) - need) for p in plans)
    model = f"""set I := {{ 1 .. 3 }}; param lot[I] := {listed(lots)};
var x[I] integer <= {big}; var rent; subto rented: rent >= 1;
minimize o: {fixed} * rent + {terms(costs)} + 40 * vabs(sum <i> in I: x[i] - {need});
subto lots: forall <i> in I: vif x[i] >= 1 then x[i] >= lot[i] end;"""
    return {"model": model, "optimum": fixed + best}


def fading_cover(rng):
    """A site's effect fades so fast with distance that most coefficients are next to nothing."""
    costs, sharpness = [rng.randint(5, 30) for _ in range(9)], rng.choice([2, 3, 5])

    def covers(sites):
        effects = (sum(Fraction(1, sharpness ** (i - j) ** 2) for j in sites) for i in range(9))
        return min(effects) >= Fraction(3, 20)

    subsets = (sites for size in range(1, 10) for sites in combinations(range(9), size))
    model = f"""set I := {{ 1 .. 9 }}; param c[I] := {listed(costs)}; var y[I] binary;
minimize cost: sum <i> in I: c[i] * y[i];
subto cover: forall <i> in I: sum <j> in I: y[j] / {sharpness}^((i-j)^2) >= 0.15;"""
    best = min(sum(costs[j] for j in sites) for sites in subsets if covers(sites))
    return {"model": model, "optimum": best, "warnings": [1403]}


def polynomial_fit(rng):
    """High powers of small numbers. All points but one lie on a line, so that one's miss is all."""
    count, degree = rng.choice([100, 150, 200]), rng.choice([7, 9, 10])
    miss, slope = rng.randint(1, 9), rng.randint(1, 9)
    model = f"""set I := {{ 1 .. {count} }}; set K := {{ 0 .. {degree} }};
param y[<i> in I] := {slope} * i / {count} + if i == {count // 2} then {miss} else 0 end;
var a[K] >= -infinity; var over[I]; var under[I];
minimize miss: sum <i> in I: (over[i] + under[i]);
subto fit: forall <i> in I: (sum <k> in K: (i/{count})^k * a[k]) - y[i] == over[i] - under[i];"""
    return {"model": model, "optimum": miss, "within": 1e-7, "warnings": [1403]}


FAMILIES = [
    fading_cover,
    polynomial_fit,
    lot_sizing, knapsack, least_variance, one_machine, linear_programme, facilities,
    variables_in_units, mixed_margins, near_ties, late_jobs, far_targets, discounts, just_short,
    one_site_too_few, slow_gain, corners, circle, one_factor_portfolio, least_lots,
]  # fmt: skip
