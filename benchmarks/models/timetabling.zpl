# Clashes found by joining parameters; rooms filtered by size.
param courses := 700;
set Course := { 1 .. courses };
set Slot := { 1 .. 30 };
set Room := { 1 .. 40 };
param teacher[<c> in Course] := (c * 17) mod floor(courses / 5);
param year[<c> in Course] := (c * c) mod 97;
param size[<c> in Course] := 10 + (c * 31) mod 190;
param seats[<r> in Room] := 5 * r + 10;
set Fits := { <c,r> in Course * Room with size[c] <= seats[r] };
set Clash := { <c,d> in Course * Course with c < d
   and (teacher[c] == teacher[d] or year[c] == year[d]) };
var meet[Fits * Slot] binary;
var at[Course * Slot] binary;
minimize waste: sum <c,r,t> in Fits * Slot: (seats[r] - size[c]) * meet[c,r,t];
subto tie: forall <c,t> in Course * Slot: at[c,t] == sum <c,r> in Fits: meet[c,r,t];
subto twice: forall <c> in Course: sum <t> in Slot: at[c,t] == 2;
subto room: forall <r,t> in Room * Slot: sum <c> in Course with <c,r> in Fits: meet[c,r,t] <= 1;
subto clash: forall <c,d,t> in Clash * Slot: at[c,t] + at[d,t] <= 1;
