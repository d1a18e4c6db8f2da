# expect: not convex, or optimal -1
# Along x = y the objective is -x^2, so the minima are at the corners (1, 1) and (-1, -1).
var x >= -1, <= 1;
var y >= -1, <= 1;
minimize cost: 1e11 * (x - y)^2 - x^2;
