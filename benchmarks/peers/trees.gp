\\ Labelled rooted trees for n = 1..N, from T = z F and F' = T' F. This beats Newton's method and reversion.
default(debugmem, 0);
default(parisizemax, 6 * 10^9);
default(parisize, 256 * 10^6);
top = eval(getenv("N"));
trees = vector(top);
forests = vector(top + 1);
forests[1] = 1;
{
for (n = 1, top,
  my(row = binomial(n - 1));
  trees[n] = n * forests[n];
  forests[n + 1] = sum(j = 1, n, row[j] * trees[j] * forests[n + 1 - j]);
  print(n, " ", trees[n]));
}
quit
