# Monthly discounting and growth: powers of decimals are exact fractions of hundreds of digits.
set Project := { 1 .. 1500 }; set Month := { 1 .. 120 };
param gain[<p> in Project] := 100 + (p * 37) mod 211 / 10;
var run[Project * Month] <= 1;
maximize value: sum <p,t> in Project * Month: gain[p] / 1.004^t * run[p,t];
subto budget: forall <t> in Month: sum <p> in Project: (p + 3) * 1.002^t * run[p,t] <= 1e5 * 1.001^t;
