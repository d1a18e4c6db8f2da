# expect: optimal 1.557407725
# tan is convex and rising on these bounds. Both angles are 1.
var x >= 0, <= 1.5;
var y >= 0, <= 1.5;
minimize slope: tan(max(x, y));
subject to turn: x + 2 * y = 3;
