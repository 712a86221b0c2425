# Random places, shares that are divided by their sum, and a test on a wide number.
set Town := { 1 .. 350 };
param east[<t> in Town] := random(0, 100);
param north[<t> in Town] := random(0, 100);
defnumb km(a, b) := sqrt((east[a] - east[b])^2 + (north[a] - north[b])^2);
param pull[<a,b> in Town * Town] := (1 + b mod 7) * exp(-km(a, b) / 25);
param total[<a> in Town] := sum <b> in Town: pull[a,b];
var open[Town] binary;
minimize count: sum <t> in Town: round(1.3 * km(t, 1) + 1) * open[t];
subto reach: forall <a> in Town:
  sum <b> in Town with 1.2 * km(a, b) <= 80: pull[a,b] / total[a] * open[b] >= 0.2;
