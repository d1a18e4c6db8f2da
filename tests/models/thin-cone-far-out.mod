# expect: optimal 8.03125
# The two rows leave x - 634417 >= 257/32, and the minimum of the objective alone is just short of that.
var x >= 634417, := 634417; var y;
minimize cost: x + 16384 * (x - 634425.03125)^2 - 634417;
s.t. cone: 0.0068359375 * sqrt((y - 917082)^2 + 1) <= 0.0068359375 * x - 4336.8349609375;
s.t. cut: 0.000244140625 * x - 0.000244140625 * y + 69.010009765625 <= 1.52587890625e-5;
