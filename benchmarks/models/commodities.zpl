# Network design on a grid: neighbours by conditions and set functions, lengths by sqrt.
param side := 24;
set Node := { 0 .. side * side - 1 };
param east[<v> in Node] := v mod side + (v * 7) mod 5 / 10;
param north[<v> in Node] := v div side + (v * 3) mod 7 / 10;
set Arc := { <u,v> in Node * Node with abs(u - v) == 1 or abs(u - v) == side };
set Good := { 1 .. 150 };
defnumb km(u, v) := sqrt((east[u] - east[v])^2 + (north[u] - north[v])^2);
defset heads(u) := proj({ <u,w> in Arc }, <2>);
defnumb net(g, v) := if v == g then g else if v == card(Node) - g then -g else 0 end end;
var flow[Good * Arc];
var open[Arc] binary;
minimize total: sum <u,v> in Arc: (900 * open[u,v] + sum <g> in Good: km(u, v) * flow[g,u,v]);
subto keep: forall <g,v> in Good * Node:
   sum <k> in heads(v): flow[g,v,k] - sum <a,b> in Arc with b == v: flow[g,a,b] == net(g, v);
subto built: forall <g,u,v> in Good * Arc: flow[g,u,v] <= g * open[u,v];
