# expect: optimal 6706887.483 dual cap -0.5
# The first town outweighs the other two, so the depot is on it. Each further unit of cap saves 0.5.
var x; var y;
var sideline >= 0;
minimize cost: 3e5 * sqrt((x - 1)^2 + (y - 2)^2) + 1e5 * sqrt((x - 40)^2 + y^2)
    + 1e5 * sqrt(x^2 + (y - 30)^2) - 0.5 * sideline;
subject to cap: sideline <= 45;
