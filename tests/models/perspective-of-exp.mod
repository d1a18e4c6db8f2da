# expect: optimal 3.133574672 convex
# y * exp(x / y) is the perspective of exp, and is convex for y > 0. At the optimum x = y * log(2).
var x;
var y >= 0.1, <= 10;
minimize cost: y * exp(x / y) - 2 * x + 4 / y;
