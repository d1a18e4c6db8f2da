# The social optimum with each waiting constraint inverted: problem (15).
# It is linear in v, and convex where every w is concave.

set Lines;
param demand;
param travel_time {Lines};
param start {Lines};
function f;                     # f(i, flow): the effective frequency of line i
function w;                     # w(i, alpha): the flow at which v / f(i, v) = alpha

var v {i in Lines} >= 0, := start[i];
var alpha >= 0, := max {i in Lines} start[i] / f(i, start[i]);

minimize social_cost:
    sum {i in Lines} travel_time[i] * v[i] + alpha;

subject to everyone_travels:
    sum {i in Lines} v[i] = demand;

subject to room {i in Lines}:
    v[i] <= w(i, alpha);
