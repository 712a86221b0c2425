# Shifts by name, rest rules over windows of days, and skills from an indexed set.
param nurses := 900;
set Nurse := { 1 .. nurses };
set Day := { 1 .. 91 };
set Shift := { "early", "late", "night" };
set Ward := { "icu", "surgery", "births", "children" };
set Staff[<w> in Ward] := { <n> in Nurse with (n * 7 + length(w)) mod 3 != 0 };
set Forbidden := { <"night", "early">, <"night", "late">, <"late", "early"> };
defbool weekend(d) := d mod 7 >= 5;
defnumb wage(n, d, s) := (20 + n mod 11) * if weekend(d) or s == "night" then 1.25 else 1 end;
var work[Nurse * Day * Shift] binary;
minimize pay: sum <n,d,s> in Nurse * Day * Shift: wage(n, d, s) * work[n,d,s];
subto once: forall <n,d> in Nurse * Day: sum <s> in Shift: work[n,d,s] <= 1;
subto cover: forall <w,d,s> in Ward * Day * Shift: sum <n> in Staff[w]: work[n,d,s] >= nurses / 12;
subto rest: forall <n,d> in Nurse * Day with d < card(Day): forall <s,t> in Forbidden:
   work[n,d,s] + work[n,d + 1,t] <= 1;
subto week: forall <n,d> in Nurse * Day with d + 6 <= card(Day):
   sum <e,s> in Day * Shift with e >= d and e <= d + 6: work[n,e,s] <= 5;
