# A triangular index set, random fractional sizes, and rows that break symmetry.
param items := 900;
set Item := { 1 .. items };
param size[Item] := round(random(5, 60)) / 100 + round(random(0, 2)) / 3;
set Put := { <i,b> in Item * Item with b <= i };
var put[Put] binary;
var used[Item] binary;
minimize bins: sum <b> in Item: used[b];
subto somewhere: forall <i> in Item: sum <i,b> in Put: put[i,b] == 1;
subto room: forall <b> in Item: sum <i,b> in Put: size[i] * put[i,b] <= 1.5 * used[b];
subto needs: forall <i,b> in Put: put[i,b] <= used[b];
subto order: forall <b> in Item without { 1 }: used[b] <= used[b - 1];
