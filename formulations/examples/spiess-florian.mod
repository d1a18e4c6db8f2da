# Optimal strategies on an uncongested network: the linear program of Spiess and Florian (1989),
# on their four-line example. One trip from A to B takes 27.75 minutes.

set Stops;
set Lines;
set Legs within Lines cross Stops cross Stops;      # line, from, to

param minutes {Legs} >= 0;
param headway {Lines} > 0;
param trips {Stops} default 0;                      # starting here; negative where they end

set Calls := setof {(l, a, b) in Legs} (l, a) union setof {(l, a, b) in Legs} (l, b);

var ride {Legs} >= 0;
var board {Calls} >= 0;
var alight {Calls} >= 0;
var wait {Stops} >= 0;

minimize total_time:
    sum {(l, a, b) in Legs} minutes[l, a, b] * ride[l, a, b] + sum {s in Stops} wait[s];

subject to at_stop {s in Stops}:
    sum {(l, s) in Calls} (board[l, s] - alight[l, s]) = trips[s];

subject to on_line {(l, s) in Calls}:
    sum {(l, a, s) in Legs} ride[l, a, s] + board[l, s]
    = sum {(l, s, b) in Legs} ride[l, s, b] + alight[l, s];

# A line takes at most its frequency times the total wait at the stop.
subject to first_to_come {(l, s) in Calls}:
    board[l, s] <= wait[s] / headway[l];

data;

set Stops := A X Y B;

param: Lines: headway :=
    1   6
    2   6
    3  15
    4   3;

param: Legs: minutes :=
    1 A B  25
    2 A X   7
    2 X Y   6
    3 X Y   4
    3 Y B   4
    4 Y B  10;

param trips := A 1  B -1;
