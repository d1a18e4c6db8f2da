# The place with the least weighted distance to some points on a line.
set Points;
param place {Points} >= -50, <= 50;
param weight {Points} > 0, <= 10;

var x;
minimize distance: sum {p in Points} weight[p] * abs(x - place[p]);
