# expect: optimal 18.75 convex
# Huber's loss is convex: its two pieces meet with the same value and slope. The centre is 1.5.
param seen {i in 1..5} := if i < 5 then i / 2 else 20;
var centre;
minimize loss: sum {i in 1..5}
    (if abs(centre - seen[i]) <= 1 then (centre - seen[i])^2 / 2 else abs(centre - seen[i]) - 0.5);
