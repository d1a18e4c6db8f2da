# Problem (8) with the cost of crowding of arcs.mod, over all 2^n - 1 strategy flows.

set Lines;
param demand;
param travel_time {Lines};
param saturation {Lines};
param start {Lines};
function f;                     # f(i, flow): the effective frequency of line i

param discomfort >= 0, <= 2;    # it has no value, so `compare` draws one

set Strategies := nonempty_subsets(Lines);

var h {Strategies} >= 0;
var v {i in Lines} >= 0, <= saturation[i], := start[i];
var rate {s in Strategies} = sum {i in s} f(i, v[i]);

minimize felt_cost:
    sum {i in Lines} travel_time[i] * v[i] * (1 + discomfort * v[i] / saturation[i])
    + sum {s in Strategies} h[s] / rate[s];

subject to everyone_travels:
    sum {s in Strategies} h[s] = demand;

subject to boarding {i in Lines}:
    v[i] = sum {s in Strategies: i in s} h[s] * f(i, v[i]) / rate[s];
