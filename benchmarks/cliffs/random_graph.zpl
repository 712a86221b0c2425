# Near pairs are linked more often, and a link that exists has a drawn kind and weight.
set V := { 1 .. 500 };
defbool coin(p) := random(0, 1) < p;
param w[<i,j> in V * V] :=
  if i != j and (coin(1 / (1 + abs(i - j) / 20)) or coin(0.01))
  then if floor(random(0, 3)) == 1 then 10 else round(random(1, 9)) end
  else 0 end;
var x[V] <= 1;
maximize total: sum <i> in V: x[i];
subto load: forall <i> in V: x[i] + sum <j> in V: w[i,j] * x[j] <= 50;
