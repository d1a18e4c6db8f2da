# The social optimum over all 2^n - 1 strategy flows: problem (6), written as (8).
# The line flows v are variables, tied to the strategy flows h by equation (3).

set Lines;
param demand;
param travel_time {Lines};
param saturation {Lines};
param start {Lines};
function f;                     # f(i, flow): the effective frequency of line i

set Strategies := nonempty_subsets(Lines);

var h {Strategies} >= 0;
var v {i in Lines} >= 0, <= saturation[i], := start[i];

# Vehicles with room per hour, for a passenger who waits for any line of s.
var rate {s in Strategies} = sum {i in s} f(i, v[i]);

minimize social_cost:
    sum {s in Strategies} h[s] / rate[s] + sum {i in Lines} travel_time[i] * v[i];

subject to everyone_travels:
    sum {s in Strategies} h[s] = demand;

subject to boarding {i in Lines}:
    v[i] = sum {s in Strategies: i in s} h[s] * f(i, v[i]) / rate[s];
