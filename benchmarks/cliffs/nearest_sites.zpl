# Each customer may use its ten nearest sites on a grid, where many distances are equal.
set Customer := { 1 .. 1500 }; set Site := { 1 .. 400 };
defnumb blocks(c, s) := abs(c mod 40 - 2 * (s mod 20)) + abs(floor(c / 40) - 2 * floor(s / 20));
set Near[<c> in Customer] := argmin(10) <s> in Site: blocks(c, s);
set Pair := union <c> in Customer: { c } * Near[c];
var serve[Pair] binary;
minimize way: sum <c,s> in Pair: (1 + blocks(c, s)) * s * serve[c,s];
subto once: forall <c> in Customer: sum <s> in Near[c]: serve[c,s] == 1;
