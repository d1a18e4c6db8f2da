# A policy variant of (14) that is not equivalent: an hour of waiting counts for more than an hour aboard.
# Slower lines then come into use at a lower demand. With `--set wait_weight=1` it is (14) again.

set Lines;
param demand;
param travel_time {Lines};
param saturation {Lines};
param start {Lines};
function f;                     # f(i, flow): the effective frequency of line i

param wait_weight > 0, default 2;

var v {i in Lines} >= 0, <= saturation[i], := start[i];
var alpha >= 0;

minimize perceived_cost:
    sum {i in Lines} travel_time[i] * v[i] + wait_weight * alpha;

subject to everyone_travels:
    sum {i in Lines} v[i] = demand;

subject to waiting {i in Lines}:
    v[i] / f(i, v[i]) <= alpha;
