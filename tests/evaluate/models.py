"""Random models that reach most of the language. Some of them fail, on purpose."""

PREAMBLE = """
set I := {1 .. 4}; set J := {3, 1, 5, 2}; set W := {"b", "a", "cc"};
set E := {<2,1>, <1,3>, <2,3>, <4,1>, <1,1>, <3,5>};
set N[I] := <1> {2, 3}, <2> {4}, <3> {1 to 0}, <4> {3, 1, 2};
param a[I] := <1> 3, <2> -1, <3> 0, <4> 5/2; param h[J] := <1> 2, <3> 4 default 1;
param c[<i,j> in E] := i * 2 - j; param s[I] := <1> "a", <2> "b", <3> "a", <4> "cc";
defnumb f(u, v) := if u > v then u - v else u * v end;
defset near(u) := {<w> in I with abs(w - u) == 1};
var x[I] integer >= -2 <= 3; var y[E] <= 7; var b[I] binary; var z >= -4 <= 9;
"""


class Models:
    """`rng` is a `random.Random`. A scope maps each loop name to the set that holds its values."""

    def __init__(self, rng, draws=True, reformulations=True):
        self.rng, self.draws, self.reformulations = rng, draws, reformulations
        self.count = 0

    def pick(self, *options):
        option = self.rng.choice(options)
        return option() if callable(option) else option

    def rarely(self, share=0.03):
        return self.rng.random() < share

    def fresh(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def index(self, scope, domain="I"):
        names = [name for name, own in scope.items() if own == domain or self.rarely()]
        if names and not self.rarely(0.1):
            return self.rng.choice(names) + (" + 1" if self.rarely() else "")
        return self.pick("1", "2", "3")

    def loop(self, scope, depth):
        """The loop's text, and the scope inside it."""
        i, j = self.fresh("i"), self.fresh("j")
        text, bound = self.pick(
            (f"<{i}> in I", {i: "I"}),
            (f"<{i}> in I", {i: "I"}),
            (f"<{i}> in J", {i: "J"}),
            (f"<{i},{j}> in I * I", {i: "I", j: "I"}),
            (f"<{i},{j}> in I * J", {i: "I", j: "J"}),
            (f"<{i},{j}> in E", {i: "I", j: "J"}),
            lambda: (f"<{self.index(scope)},{j}> in E", {j: "J"}),
            lambda: (f"<{i},{self.index(scope, 'J')}> in E", {i: "I"}),
            lambda: (f"<{i}> in N[{self.index(scope)}]", {i: "I"}),
            lambda: (f"<{i}> in I inter {self.values(scope, depth - 1)}", {i: "I"}),
            lambda: (f"<{i},{j}> in {self.pairs(scope, depth - 1)}", {i: "?", j: "?"}),
        )
        inner = scope | bound
        if self.rarely(0.5):
            text += f" with {self.truth(inner, depth)}"
        return text, inner

    def over(self, template, body, scope, depth):
        loop, inner = self.loop(scope, depth - 1)
        return template.format(loop, body(inner, depth - 1))

    def number(self, scope, depth):
        if depth <= 0 or self.rarely(0.25):
            return self.pick(
                lambda: str(self.rng.randint(0, 5)),
                lambda: self.pick("0.5", "1.25", "(1/3)", "(-2)", "3", "1", "(2^63)"),
                lambda: self.pick(*scope or "2"),
                lambda: self.pick(*scope or "1"),
                lambda: f"a[{self.index(scope)}]",
                lambda: f"h[{self.index(scope, 'J')}]",
                lambda: "floor(random(0, 9))" if self.draws and self.rarely(0.5) else "4",
            )

        def part():
            return self.number(scope, depth - 1)

        return self.pick(
            lambda: f"({part()} {self.pick('+', '-', '*')} {part()})",
            lambda: f"({part()} {self.pick('+', '-', '*')} {part()} {self.pick(*'+-*')} {part()})",
            lambda: f"({part()} / {part() if self.rarely(0.2) else f'(1 + abs({part()}))'})",
            lambda: f"(floor({part()}) {self.pick('mod', 'div')} {self.pick('2', '3', '(-4)')})",
            lambda: f"{self.pick('abs', 'sgn', 'floor', 'ceil', 'round')}({part()})",
            lambda: f"{self.pick('min', 'max', 'f')}({part()}, {part()})",
            lambda: f"({part()})^{self.pick('2', '0', '3')}",
            lambda: f"if {self.truth(scope, depth - 1)} then {part()} else {part()} end",
            lambda: f"card({self.rng.choice([self.values, self.pairs])(scope, depth - 1)})",
            lambda: f'length(substr(s[{self.index(scope)}] + "xy", {self.index(scope)}, 2))',
            lambda: self.over("(sum {}: {})", self.number, scope, depth),
            lambda: self.over(
                f"({self.pick('min', 'max')} {{}}: ({{}}))", self.number, scope, depth
            ),
        )

    def truth(self, scope, depth):
        def part():
            return self.truth(scope, depth - 1)

        def compared(depth):
            sign = self.pick("<", "<=", "==", "==", "!=", ">=", ">")
            return f"{self.number(scope, depth)} {sign} {self.number(scope, depth)}"

        def name():
            return self.pick(*scope or "1")

        simple = (
            lambda: compared(0),
            lambda: f"{name()} {self.pick('==', '<', '>=')} {name()}{self.pick('', ' + 1')}",
            lambda: f"abs({name()} - {name()}) {self.pick('==', '<=', '>')} {self.pick('1', name)}",
            lambda: f"<{name()},{name()}> in E",
            lambda: f"<{name()}> in N[{self.index(scope)}]",
            lambda: f"s[{self.index(scope)}] {self.pick('==', '<')} s[{self.index(scope)}]",
        )
        if depth <= 0:
            return self.pick(*simple)
        return self.pick(
            *simple,
            lambda: compared(depth - 1),
            lambda: f"{part()} and {part()}",
            lambda: f"({part()} {self.pick('or', 'or', 'xor')} {part()})",
            lambda: f"not ({part()})",
            lambda: f"exists({self.loop(scope, depth - 1)[0]})",
            lambda: f"{self.values(scope, 0)} {self.pick('<=', '==', '>')} {self.values(scope, 0)}",
        )

    def values(self, scope, depth):
        """A set of single numbers."""
        simple = (
            "I",
            "J",
            lambda: f"N[{self.index(scope)}]",
            lambda: f"near({self.index(scope)})",
            lambda: f"{{{self.index(scope)} {self.pick('..', 'to')} {self.index(scope)}}}",
            lambda: f"{{{self.number(scope, 0)}, {self.number(scope, 0)}}}",
        )
        if depth <= 0:
            return self.pick(*simple)
        i = self.fresh("k")
        inner = scope | {i: "I"}
        return self.pick(
            *simple,
            lambda: self.combined(self.values, scope, depth),
            lambda: f"{{<{i}> in I with {self.truth(inner, depth - 1)}}}",
            lambda: f"proj({self.pairs(scope, depth - 1)}, <{self.pick('1', '2')}>)",
            lambda: self.over("{{{}: {}}}", self.number, scope, depth),
            lambda: self.over(
                f"({self.pick('union', 'inter')} {{}}: {{}})", self.values, scope, depth
            ),
            lambda: (
                f"(arg{self.pick('min', 'max')}{self.pick('', '(2)', '(3)')} <{i}> in I: "
                f"{self.number(inner, depth - 1)})"
            ),
        )

    def pairs(self, scope, depth):
        if depth <= 0:
            return self.pick("E", lambda: f"({self.values(scope, 0)} * {self.values(scope, 0)})")
        i, j = self.fresh("k"), self.fresh("l")
        inner = scope | {i: "I", j: "J"}

        def pair(scope, depth):
            return f"<{self.number(scope, depth)}, {self.number(scope, depth)}>"

        return self.pick(
            lambda: self.pairs(scope, 0),
            lambda: self.combined(self.pairs, scope, depth),
            lambda: f"{{<{i},{j}> in {self.pick('E', 'I * J')} with {self.truth(inner, depth)}}}",
            lambda: self.over("{{{}: {}}}", pair, scope, depth),
            lambda: self.over(
                f"({self.pick('union', 'inter')} {{}}: {{}})", self.pairs, scope, depth
            ),
            lambda: f"proj({self.pairs(scope, depth - 1)}, <2,1>)",
            lambda: f"(argmin(4) <{i},{j}> in I * J: {self.number(inner, depth - 1)})",
        )

    def combined(self, operand, scope, depth):
        operator = self.pick("+", "-", "inter", "symdiff")
        return f"({operand(scope, depth - 1)} {operator} {operand(scope, depth - 1)})"

    def term(self, scope, depth, whole=False):
        if depth <= 0 or self.rarely(0.2):
            variables = [f"x[{self.index(scope)}]", f"b[{self.index(scope)}]"]
            return self.pick(*variables, *[] if whole else ["z", "y[2,3]"])

        def part():
            return self.term(scope, depth - 1, whole)

        def number():
            return self.pick("2", "3", "(-1)") if whole else self.number(scope, depth - 1)

        def inner(scope, depth):
            return self.term(scope, depth, whole)

        return self.pick(
            lambda: f"({part()} {self.pick('+', '-')} {part()})",
            lambda: f"({part()} {self.pick('+', '-')} {number()})",
            lambda: f"({number()} {self.pick('+', '-')} {part()})",
            lambda: f"{number()} * {part()}",
            lambda: f"({part()}) * {number()}",
            lambda: f"if {self.truth(scope, depth - 1)} then {part()} else {part()} end",
            lambda: self.over("(sum {}: {})", inner, scope, depth),
            lambda: self.over("(sum {}: {})", inner, scope, depth),
            lambda: (
                f"vabs({inner(scope, 0)} - {self.term(scope, 1, True)} + 1)"
                if self.reformulations
                else part()
            ),
        )

    def condition(self, scope, depth):
        if depth <= 0 or self.rarely(0.4):
            sign = self.pick("<", "<=", "==", "!=", ">=", ">")
            return f"{self.term(scope, 1, True)} {sign} {self.rng.randint(-1, 2)}"
        left, right = self.condition(scope, depth - 1), self.condition(scope, depth - 1)
        return self.pick(f"({left} {self.pick('and', 'or', 'xor')} {right})", f"not ({left})")

    def row(self, scope, depth):
        sense = self.pick("<=", "<=", ">=", "==")
        right = self.pick(
            lambda: self.number(scope, depth - 1), lambda: self.term(scope, depth - 1)
        )
        return f"{self.term(scope, depth)} {sense} {right}"

    def rows(self, scope, depth):
        def branch():
            sense = self.pick("<=", ">=", "==")
            return f"{self.term(scope, 0)} + 2 * y[1,1] {sense} {self.pick(*'124')}"

        simple = [
            lambda: self.row(scope, 2) + self.pick("", "", "", ", scale"),
            lambda: f"-9 <= {self.term(scope, 2)} <= {self.number(scope, 1)}",
            lambda: f"{self.row(scope, 1)} and {self.row(scope, 1)}",
        ]
        if self.reformulations:
            otherwise = self.pick("", lambda: f" else {branch()}")
            simple.append(lambda: f"vif {self.condition(scope, 2)} then {branch()}{otherwise} end")
        if depth <= 0:
            return self.pick(*simple)
        return self.pick(
            *simple,
            *[lambda: self.over("forall {}: {}", self.rows, scope, depth)] * 4,
            lambda: (
                f"if {self.truth(scope, 1)} then {self.rows(scope, depth - 1)} "
                f"else {self.rows(scope, depth - 1)} end"
            ),
        )

    def statement(self):
        name, (loop, scope) = self.fresh("n"), self.loop({}, 1)
        shown = self.pick(*[lambda kind=kind: kind(scope, 2) for kind in (self.values, self.pairs)])
        return self.pick(
            lambda: (
                f'do forall {loop} do print {self.number(scope, 3)}, " ", {self.number(scope, 1)};'
            ),
            lambda: f"do forall {loop} do print {self.truth(scope, 3)};",
            f"do forall {loop} do print {shown};",
            lambda: (
                f"param {name}[<p> in I] := {self.number({'p': 'I'}, 3)};\n"
                f"do forall <p> in I do print {name}[p];"
            ),
            lambda: (
                f"set {name}[<p> in I] := {self.pairs({'p': 'I'}, 2)};\n"
                f"do forall <p> in I do print {name}[p];"
            ),
            lambda: (
                f"var {name}[<p> in I] >= -abs({self.number({'p': 'I'}, 1)}) "
                f"<= abs({self.number({'p': 'I'}, 2)});\n"
                f"subto u{name}: sum <p> in I: {name}[p] <= 9;"
            ),
            lambda: f"subto {name}: {self.rows({}, 3)};",
            lambda: f"subto {name}: forall {loop}: {self.rows(scope, 1)};",
        )

    def model(self, statements=3):
        objective = f"{self.pick('minimize', 'maximize')} goal: {self.term({}, 2)};"
        return (
            "\n".join([PREAMBLE, objective, *(self.statement() for _ in range(statements))]) + "\n"
        )
