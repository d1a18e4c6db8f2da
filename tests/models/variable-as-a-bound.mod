# expect: error
# A bound must be constant. As a constraint, sold <= made would give an optimum of 10.
var made >= 0, <= 10, := 1;
var sold >= 0, <= made;
maximize profit: 2 * sold - made;
