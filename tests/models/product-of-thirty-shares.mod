# expect: optimal 1073741824
# By the inequality of the means every share is 2, and the product is 2^30. There is no other local maximum.
var share {1..30} >= 0;
maximize product: prod {i in 1..30} share[i];
subject to total: sum {i in 1..30} share[i] <= 60;
