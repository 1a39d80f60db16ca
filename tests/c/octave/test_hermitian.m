% Hermitian matrices, from arrays and from a file.
quiet = struct('verbose', false, 'phase2Tol', 1e-8);

% Minimise l + trace(Y) + trace(H*X) with l = 1, Y(1,2) = 1 and trace(X) = 1, for a real Y.
H = [2, 1 + 1i, 0; 1 - 1i, 3, -2i; 0, 2i, 1];
[V, D] = eig(H);
K = struct('f', 0, 'l', 1, 's', [2 3], 'scomplex', 2);
A = sparse([1 2 3 3 3], [1 3 6 10 14], 1);
c = [1; 1; 0; 0; 1; H(:)];
[x, y, info] = lorads(A, [1; 1; 1], c, K, quiet);
X = V(:, 1) * V(:, 1)';
assert(info.status, 'optimal');
assert(x, [ones(5, 1); X(:)], 1e-3);
assert(y(3), D(1), 1e-6);
assert(isreal(info.factors{1}) && isreal(info.linear));
assert(info.factors{2} * info.factors{2}', reshape(x(6:end), 3, 3), 1e-12);
assert(info.K, K);
[again, ~, info] = lorads(A, [1; 1; 1], c, K, setfield(quiet, 'warmStart', info));
assert(info.iterations == 0 && norm(again - x) < 1e-12);

% The X of least trace with X(2,1) = 3 + 4i. A may be full or sparse, and given as A'.
A = [0 1 0 0; 0 -1i 0 0];
for given = {A, sparse(A), A'}
  x = lorads(given{1}, [3; 4], [1 0 0 1], struct('s', 2, 'scomplex', 1), quiet);
  assert(x, [5; 3 + 4i; 3 - 4i; 5], 1e-3);
end

name = [tempname() '.dat-c'];
file = fopen(name, 'w');
fprintf(file, '2\n1\n2\n1 1\n0 1 1 2 3+4j\n1 1 1 1 1\n2 1 2 2 1\n');
fclose(file);
[x, ~, info] = lorads(name, quiet);
delete(name);
assert(x, [1; 0.6 - 0.8i; 0.6 + 0.8i; 1], 1e-4);
assert(info.K.scomplex, 1);
