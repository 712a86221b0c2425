DATA = """\
set Crop := {"oats", "rye"};
param gain[Crop] := <"oats"> 3, <"rye"> 5;
param land := 8;
"""
MODEL = """\
var sow[Crop] <= 5;
maximize income: sum <c> in Crop: gain[c] * sow[c];
subto field: sum <c> in Crop: sow[c] <= land;
"""
FARM = DATA + MODEL

# A market split: solutions come at once, and the proof never.
HARD = """\
set Row := {1..6};
set Item := {1..50};
param size[<r, i> in Row * Item] := floor(random(0, 100));
var take[Item] binary;
var over[Row];
var under[Row];
minimize miss: sum <r> in Row: (over[r] + under[r]);
subto half: forall <r> in Row: sum <i> in Item: size[r, i] * take[i] + under[r] - over[r]
    == floor(sum <i> in Item: size[r, i] / 2);
"""
ENDLESS = "param slow := sum <i, j> in {1..99999} * {1..99999}: (i * j) mod 7;"
