# expect: anything but infeasible
# 3, 9, 81, 6561, 3^16, 3^32 is feasible and optimal, with objective 1853020188851841.
var x {1..6};
minimize top: x[6];
subject to seed: x[1] >= 3;
subject to square {i in 1..5}: x[i + 1] >= x[i]^2;
