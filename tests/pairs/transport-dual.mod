# Its dual: prices at which no route makes a profit.
set Plants;
set Markets;
param supply {Plants};
param need {Markets};
param cost {Plants, Markets};

var buy {Plants};
var sell {Markets};
maximize margin: sum {m in Markets} need[m] * sell[m] - sum {p in Plants} supply[p] * buy[p];
subject to no_profit {p in Plants, m in Markets}: sell[m] - buy[p] <= cost[p, m];
