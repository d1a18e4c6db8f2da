# expect: optimal 6.4
# The spread is convex and never negative, so its square is convex. The optimum is at 3.2, 3.2, 1.6.
param wish {i in 1..3} := if i < 3 then 4;
var x {1..3};
minimize cost: ((max {i in 1..3} x[i]) - (min {i in 1..3} x[i]))^2 + sum {i in 1..3} (x[i] - wish[i])^2;
