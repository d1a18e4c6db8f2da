# Problem (14) with a cost of crowding, which the closed form does not cover.
# An hour aboard a full vehicle counts as 1 + discomfort hours.

set Lines;
param demand;
param travel_time {Lines};
param saturation {Lines};
param start {Lines};
function f;                     # f(i, flow): the effective frequency of line i

param discomfort >= 0, <= 2;    # it has no value, so `compare` draws one

var v {i in Lines} >= 0, <= saturation[i], := start[i];
var alpha >= 0;

minimize felt_cost:
    sum {i in Lines} travel_time[i] * v[i] * (1 + discomfort * v[i] / saturation[i]) + alpha;

subject to everyone_travels:
    sum {i in Lines} v[i] = demand;

subject to waiting {i in Lines}:
    v[i] / f(i, v[i]) <= alpha;
