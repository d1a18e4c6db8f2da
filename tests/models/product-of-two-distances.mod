# expect: optimal -14
# The objective is -2 |x| |y|. It has a gradient at the origin, but no Hessian.
var x; var y;
minimize cost: x^2 + y^2 - (sqrt(x^2) + sqrt(y^2))^2;
disc: x^2 + y^2 <= 14;
