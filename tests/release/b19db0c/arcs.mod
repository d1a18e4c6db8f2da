# Three units go from a to c. Two take the direct arc at 1, and one goes round at 2 + 3, so 7 in all.
set Places ordered by ASCII := {'c', 'a', 'b'};
set Roads within Places cross Places := union {p in Places: p <> last(Places)} {(p, next(p))} union {('a', 'c')};
param price {Roads};
minimize cost;
node balance {p in Places}: net_in = if p = 'a' then -3 else if p = 'c' then 3;
arc flow {(p, q) in Roads} >= 0, <= 2, from balance[p], to balance[q], obj cost price[p, q];
subject to counted: to_come >= 1;
var tally >= 0, coeff counted 1;
