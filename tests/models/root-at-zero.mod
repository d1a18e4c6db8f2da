# expect: optimal 131.118881
set Lines := 1..2;
param travel_time {i in Lines} := 0.25 * i;
param frequency {i in Lines} := if i = 1 then 16 else 10;
var price;
var rent {Lines} >= 0;
var share {Lines} >= 0;
maximize worth: 300 * price - sum {i in Lines} rent[i];
subject to shared: sum {i in Lines} share[i] <= 1;
subject to no_profit {i in Lines}:
    price - travel_time[i] <= (sqrt(rent[i] / (20 * frequency[i])) + sqrt(share[i] / frequency[i]))^2;
