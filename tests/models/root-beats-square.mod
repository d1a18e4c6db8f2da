# expect: optimal -0.10546875
# The slope 2 x - 1.5 sqrt(x) is zero at the start, and again at x = 9/16.
var x >= 0, <= 4;
minimize cost: x^2 - x^1.5;
