# expect: not convex, or optimal -1.25
# With u = north - 4500000 the least reach is sqrt(u^2 - 9), which is concave. The best u is 5, with reach 4.
var north >= 4500005, <= 4500013;
var reach >= 0, <= 20;
minimize cost: reach - 1.05 * (north - 4500000);
subject to covers: (north - 4500000)^2 - 9 <= reach^2;
