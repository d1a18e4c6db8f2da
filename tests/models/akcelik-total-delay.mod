# expect: optimal 29985.24725 convex
# Akcelik's time is convex and rising in the flow, so flow times time is convex too.
param free {1..2}; param capacity {1..2};
var flow {1..2} >= 0;
var z {r in 1..2} = flow[r] / capacity[r] - 1;
minimize minutes: sum {r in 1..2}
    flow[r] * (free[r] + 15 * (z[r] + sqrt(z[r]^2 + 3.2 * flow[r] / capacity[r]^2)));
subject to demand: flow[1] + flow[2] = 2600;
data;
param: free capacity := 1 10 1800  2 14 1200;
