# The social optimum in line flows alone: problem (14).
# By Theorem 3.1 the least total wait is the greatest v / f(v), here alpha.

set Lines;
param demand;
param travel_time {Lines};
param saturation {Lines};
param start {Lines};
function f;                     # f(i, flow): the effective frequency of line i

var v {i in Lines} >= 0, <= saturation[i], := start[i];
var alpha >= 0;

minimize social_cost:
    sum {i in Lines} travel_time[i] * v[i] + alpha;

subject to everyone_travels:
    sum {i in Lines} v[i] = demand;

subject to waiting {i in Lines}:
    v[i] / f(i, v[i]) <= alpha;
