# Draws that are compared with each other, and a recursion that ends by chance.
set Job := { 1 .. 40000 };
defnumb tries(n) := if random(0, 1) < 0.4 then n else tries(n + 1) end;
param work[<j> in Job] := tries(1);
param gain[<j> in Job] := if random(0, 1) < random(0, work[j]) then round(random(1, 9)) else 1 end;
var x[Job] <= 1;
maximize total: sum <j> in Job: gain[j] * x[j];
subto room: sum <j> in Job: work[j] * x[j] <= 1000;
