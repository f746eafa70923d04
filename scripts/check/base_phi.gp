\\ Tries the formulas of docs/derivations.md for products modulo F_q in base phi. Each line printed must be 1.
q = 101; h = 4; N = fibonacci(q); w = quadgen(5); phi = (1 + sqrt(5))/2; beta = phi^(q/h);
e(j) = round(j*q/h);
embed(d) = real(d) + imag(d)*phi;
\\ A sequence is the list of its digits d_0, ..., d_h. These are its a_j, its value (1) and the inverse of (2).
a(d, j) = my(k = j % (2*h)); (-1)^(j \ (2*h)) * if(k <= h, embed(d[k+1]) * phi^e(k) / beta^k, \
  k = 2*h - k; -(-1)^e(k) * embed(conj(d[k+1])) * beta^k / phi^e(k));
value(d) = Mod(real(d[1] + d[h+1]*fibonacci(q-1)) + sum(j = 1, h-1, trace(d[j+1] * w^e(j))), N);
digit(x, y, j) = my(o = phi^e(j) / beta^j, s = (-1)^e(j) / o); [1, w] * round([o, o*phi; s, -s/phi]^-1 * [x, y]~);
sample() = vector(h+1, j, random(2^9) + if(j > 1 && j <= h, random(2^9)*w));
setrand(1); u = sample(); v = sample();
c(k) = sum(i = 0, 2*h - 1, a(u, i) * a(v, k - i));
product = vector(h+1, j, digit(c(j-1), c(1-j), j-1));
print(w^(2*q) + 1 == w^q * (2*w - 1) * N);
print(imag(product[1]) == 0 && imag(product[h+1]) == 0 && value(product) == value(u) * value(v));
x = random(N); r = round(x * fibonacci(q-1) / (fibonacci(q-1) + fibonacci(q+1))); y = r + (x - 2*r)*w;
print(trace(y) == x && abs(embed(conj(y))) <= sqrt(5)/2 + 1);
