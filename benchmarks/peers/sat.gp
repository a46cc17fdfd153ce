\\ Satisfiable 2-CNF on n variables, for n = FIRST..N, by integer recurrences on the paper's formula.
default(debugmem, 0);
default(parisizemax, 6 * 10^9);
default(parisize, 256 * 10^6);
top = eval(getenv("N"));
first = eval(getenv("FIRST"));
pairs(k) = k * (k - 1) / 2;

\\ inverse[k + 1] = k! [z^k] 1/G, and root[k + 1] = 2^k k! [z^k] sqrt(G (.) 1/G).
inverse = vector(top + 1);
root = vector(top + 1);
inverse[1] = root[1] = 1;
{
for (n = 1, top,
  my(row = binomial(n), square = 0);
  inverse[n + 1] = -sum(j = 0, n - 1, shift(row[j + 1] * inverse[j + 1], pairs(n - j)));
  for (j = 1, (n - 1) \ 2, square += row[j + 1] * root[j + 1] * root[n - j + 1]);
  square = 2 * square + if (n % 2, 0, row[n / 2 + 1] * sqr(root[n / 2 + 1]));
  root[n + 1] = shift(shift(inverse[n + 1], pairs(n + 1)) - square, -1));
for (n = first, top,
  my(row = binomial(n));
  print(n, " ", sum(j = 0, n, shift(row[j + 1] * root[j + 1], pairs(n - j + 1) + 2 * (pairs(n) - pairs(j))))));
}
quit
