\\ Satisfiable 2-CNF with N variables and N clauses: the recurrences of sat.gp, on power series in w.
default(debugmem, 0);
default(parisizemax, 6 * 10^9);
default(parisize, 256 * 10^6);
top = eval(getenv("N"));
pairs(k) = k * (k - 1) / 2;
edges(k) = Ser(vector(top + 1, j, binomial(k, j - 1)), 'w);

graphs = vector(top + 1, k, edges(pairs(k - 1)));
inverse = vector(top + 1);
root = vector(top + 1);
inverse[1] = root[1] = 1;
{
for (n = 1, top,
  my(row = binomial(n), square = 0);
  inverse[n + 1] = -sum(j = 0, n - 1, row[j + 1] * (inverse[j + 1] * graphs[n - j + 1]));
  for (j = 1, (n - 1) \ 2, square += row[j + 1] * (root[j + 1] * root[n - j + 1]));
  square = 2 * square + if (n % 2, 0, row[n / 2 + 1] * sqr(root[n / 2 + 1]));
  root[n + 1] = (2^n * graphs[n + 1] * inverse[n + 1] - square) / 2);
my(row = binomial(top));
my(total = sum(j = 0, top, 2^(top - j) * row[j + 1] * (root[j + 1] * edges(pairs(top - j) + 2 * (pairs(top) - pairs(j))))));
print(top, " ", polcoef(total, top, 'w));
}
quit
