\\ Tries the formulas of docs/derivations.md for the half-size filter. Each line printed must be 1.
N = fibonacci(131);
\\ Any rational point serves for the identities.
point(q) = my(P = qfsolve(matdiagonal([1, -q, -N]))); P / content(P);
Q = [q | q <- vector(60, i, my(p = prime(i+1)); p * kronecker(-4, p)), kronecker(q, N) == 1];
P = apply(point, Q); agree = 1; seen = [0, 0];
{
for(i = 1, #Q, for(j = 1, #Q, D = Q[i] * Q[j]; if(D > 0 || D % 8 != 5, next);
  [x1, y1, z1] = P[i]; [x2, y2, z2] = P[j];
  X = x1*x2 + N*z1*z2; Y = y1*y2; Z = x1*z2 + x2*z1; A = Q[i]*y1*z2; B = y2*z1; M = abs(Z) >> valuation(Z, 2);
  agree = agree && X^2 - D*Y^2 == N*Z^2 && A^2 - D*B^2 == Q[i]*Z*(x1*z2 - x2*z1) && B*X + A*Y == x1*y2*Z;
  if(gcd(M, B) > 1, next);
  \\ The norm form of the ideal, on the basis (u, v) = (2B, 0), ((A + B)/M mod 2B, 1).
  u = lift(Mod(A + B, 2*abs(B)) / M); k = (M*u - A) / B;
  [a, b, c] = Vec(qfbred(Qfb(M, k, (k^2 - D) / (4*M))));
  solvable = #qfbsolve(Qfb(1, 1, (1 - D)/4), N) > 0; seen[solvable + 1]++;
  agree = agree && solvable == (b == 0 || b == a || a == c)));
}
print(agree);
print(vecmin(seen) > 10);
