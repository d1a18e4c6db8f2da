# The strategy problem in the waits y[s] = h[s] * tau[s], where it is convex.
# It shows that (8) is nonconvex only through its choice of variables: the waits enter
# linearly, and (3) may be relaxed to an inequality because extra waiting never pays.

set Lines;
param demand;
param travel_time {Lines};
param saturation {Lines};
param start {Lines};
function f;                     # f(i, flow): the effective frequency of line i

set Strategies := nonempty_subsets(Lines);

var y {Strategies} >= 0;
var v {i in Lines} >= 0, <= saturation[i], := start[i];

minimize social_cost:
    sum {s in Strategies} y[s] + sum {i in Lines} travel_time[i] * v[i];

subject to everyone_travels:
    sum {i in Lines} v[i] = demand;

subject to boarding {i in Lines}:
    sum {s in Strategies: i in s} y[s] >= v[i] / f(i, v[i]);
