var x >= 2;
var y >= 0;
minimize cost: x;
subject to small: x + y <= 1;
