# Problem (14), with ordered sets, commands, intervals and a piecewise-linear term.
reset;
set Lines ordered;
param demand in interval (0, Infinity);
param travel_time {Lines};
param saturation {Lines};
param start {Lines};
function f;

set Turns circular := 1..3;
param weight default 0;
var v {i in Lines} in [0, saturation[i]], := start[i];
var alpha >= 0;
var spare;

minimize idle: spare;
minimize cost: sum {i in Lines} travel_time[i] * v[i] + <<0; 0, weight>> alpha + spare - next(last(Turns), Turns);
subject to everyone: sum {i in Lines: 1 <= ord(i) <= card(Lines)} v[i] = demand;
subject to waiting {i in Lines}: v[i] / f(i, v[i]) <= alpha;
subject to closed: v[first(Lines)] = 0;

for {t in Turns} { if t = 2 then continue; let weight := weight + t; }
repeat while weight > 1 { let weight := trunc(weight / 2); }
fix spare := precision(1.04, 1);
drop closed;
objective cost;
