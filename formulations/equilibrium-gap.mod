# The Wardrop equilibrium as the zero of the gap of Cepeda, Cominetti and Florian (2006).
# The gap is cost (25) less the demand times the least strategy time. It is not convex, so a
# solve can stop above zero. An objective named `gap` is held to reaching zero.

set Lines;
param demand;
param travel_time {Lines};
param saturation {Lines};
param start {Lines};
function f;                     # f(i, flow): the effective frequency of line i

var v {i in Lines} >= 0, <= saturation[i], := start[i];
var least_time >= 0;

minimize gap:
    sum {i in Lines} travel_time[i] * v[i] + max {i in Lines} v[i] / f(i, v[i])
    - demand * least_time;

subject to everyone_travels:
    sum {i in Lines} v[i] = demand;

# By (2), this says that no strategy takes less than least_time.
subject to no_faster_strategy:
    sum {i in Lines} f(i, v[i]) * max(least_time - travel_time[i], 0) <= 1;
