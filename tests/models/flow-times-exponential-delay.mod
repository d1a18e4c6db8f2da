# expect: optimal 5.436563657 convex
# x * exp(x) is convex for x >= 0, so the flow splits evenly.
var x {1..2} >= 0;
minimize delay: sum {i in 1..2} x[i] * exp(x[i]);
subject to demand: x[1] + x[2] = 2;
