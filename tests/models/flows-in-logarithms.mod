# expect: optimal 5237.155336
set Lines := {1, 2};
param demand := 510;
param travel_time {i in Lines} := 0.25 * i;
param frequency {i in Lines} := if i = 1 then 16 else 10;
param saturation {i in Lines} := 20 * frequency[i];
var u {i in Lines} <= log(saturation[i]), := if i = 1 then -0.1 else 1.8;
var v {i in Lines} = exp(u[i]);
var a := 0;
minimize cost: sum {i in Lines} travel_time[i] * v[i] + exp(a);
subject to everyone: sum {i in Lines} v[i] = demand;
subject to waiting {i in Lines}: u[i] - log(frequency[i] * (1 - (v[i] / saturation[i])^0.2)) <= a;
