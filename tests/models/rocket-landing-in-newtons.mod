# expect: optimal 12202942.85 convex
# A second-order cone program: the least impulse, in newton seconds, that lands 25 tonnes in 40 seconds.
param N := 200; param dt := 40 / N; param mass := 25000;
param r0 {1..3}; param v0 {1..3}; param g {1..3};
var r {0..N, a in 1..3} >= if a = 3 then 0 else -Infinity;
var v {0..N, 1..3};
var F {1..N, 1..3};
var throttle {1..N} >= 0, <= 425000;
minimize impulse: sum {k in 1..N} dt * sqrt(sum {a in 1..3} F[k, a]^2);
subject to start_at {a in 1..3}: r[0, a] = r0[a];
subject to start_with {a in 1..3}: v[0, a] = v0[a];
subject to end_at {a in 1..3}: r[N, a] = 0;
subject to end_with {a in 1..3}: v[N, a] = 0;
subject to newton {k in 1..N, a in 1..3}: v[k, a] = v[k - 1, a] + dt * (F[k, a] / mass + g[a]);
subject to moves {k in 1..N, a in 1..3}: r[k, a] = r[k - 1, a] + dt * (v[k, a] + v[k - 1, a]) / 2;
subject to thrust {k in 1..N}: sum {a in 1..3} F[k, a]^2 <= throttle[k]^2;
subject to glide {k in 0..N}: r[k, 1]^2 + r[k, 2]^2 <= (2 * r[k, 3])^2;
data;
param: r0 v0 g := 1 900 -30 0  2 400 20 0  3 2400 -90 -9.81;
