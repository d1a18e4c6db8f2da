# Goods from plants to markets at the least cost.
set Plants;
set Markets;
param supply {Plants} >= 0, <= 100;
param need {Markets} >= 0, <= 100;
param cost {Plants, Markets} >= 0, <= 20;
check: sum {p in Plants} supply[p] = sum {m in Markets} need[m];

var ship {Plants, Markets} >= 0;
minimize total: sum {p in Plants, m in Markets} cost[p, m] * ship[p, m];
subject to sent {p in Plants}: sum {m in Markets} ship[p, m] = supply[p];
subject to received {m in Markets}: sum {p in Plants} ship[p, m] = need[m];
