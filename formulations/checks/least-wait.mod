# The least total wait that produces given line flows: the linear program (11).
# `verify` passes the flows as `start`, and compares the optimum with Theorem 3.1.

set Lines;
param start {Lines};
function f;

set Strategies := nonempty_subsets(Lines);
param tau {s in Strategies} := 1 / sum {i in s} f(i, start[i]);

var h {Strategies} >= 0;

minimize total_wait:
    sum {s in Strategies} h[s] * tau[s];

subject to boarding {i in Lines}:
    sum {s in Strategies: i in s} h[s] * tau[s] = start[i] / f(i, start[i]);
