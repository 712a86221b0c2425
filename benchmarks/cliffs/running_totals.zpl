# Values that build on each other, by recursion and by sums over all earlier periods.
set T := { 1 .. 600 };
param need[<t> in T] := 20 + (t * 13) mod 31;
defnumb upto(t) := if t == 0 then 0 else upto(t - 1) + need[t] end;
defnumb smooth(t) := if t == 1 then need[1] else 0.7 * smooth(t - 1) + 0.3 * need[t] end;
var make[T];
minimize cost: sum <t> in T: smooth(t) * make[t];
subto enough: forall <t> in T: sum <s> in T with s <= t: make[s] >= upto(t);
