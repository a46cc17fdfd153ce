\\ Unlabelled rooted trees for n = 1..N, by the Euler transform: n t(n + 1) is the sum of c(k) t(n + 1 - k),
\\ where c(k) is the sum of d t(d) over the divisors of k.
default(debugmem, 0);
default(parisizemax, 4 * 10^9);
default(parisize, 4 * 10^8);
top = eval(getenv("N"));
trees = vector(top);
sums = vector(top);
trees[1] = 1;
{
for (n = 1, top - 1,
  sums[n] = sumdiv(n, d, d * trees[d]);
  trees[n + 1] = sum(k = 1, n, sums[k] * trees[n + 1 - k]) / n);
}
for (n = 1, top, print(n, " ", trees[n]));
quit
