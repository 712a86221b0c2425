# Each row draws how many terms it has, and then the terms.
set Column := { 1 .. 2000 };
var x[Column] <= 1;
maximize total: sum <c> in Column: x[c];
subto drawn: forall <r> in { 1 .. 30000 }:
  sum <k> in { 1 .. round(random(2, 8)) }: round(random(1, 9)) * x[ceil(random(0.001, 2000))] <= 9;
