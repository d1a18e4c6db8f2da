# expect: anything but unbounded
# The feasible set is a triangle. The maximum is exp(100), at x = 0 and y = 50.
var x >= 0;
var y >= 0;
maximize growth: exp(x + 2 * y);
subject to budget: x + y <= 50;
