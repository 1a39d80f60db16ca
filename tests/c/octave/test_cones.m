% Second-order and rotated cones, CBF files, and how a solve without a proof is graded.
quiet = struct('verbose', false, 'phase2Tol', 1e-7);

% Minimise f + l + q(1) + r(1) + 4 r(2) + trace(X) with f = -2, l = 1, q(2:3) = [3 4], r(3) = 4
% and X(1,2) = 1. So r(1) r(2) = 8.
K = struct('f', 1, 'l', 1, 'q', 3, 'r', 3, 's', 2);
A = sparse(1:6, [1 2 4 5 8 10], 1, 6, 12);
b = [-2; 1; 3; 4; 4; 1];
c = [1; 1; 1; 0; 0; 1; 4; 0; 1; 0; 0; 1];
for presolve = [true false]
  [x, y, info] = lorads(A, b, c, K, setfield(quiet, 'presolve', presolve));
  assert(info.status, 'optimal');
  assert(x, [-2; 1; 5; 3; 4; sqrt(32); sqrt(2); 4; 1; 1; 1; 1], 5e-3);
  assert(y, [1; 1; 0.6; 0.8; sqrt(8); 2], 5e-3);
  assert(info.linear, x(1:8));
  assert(info.K, K);
end
[again, ~, info] = lorads(A, b, c, K, setfield(quiet, 'warmStart', info));
assert(info.iterations == 0 && norm(again - x) < 1e-12);

% In each exponential and power cone all variables but one are fixed.
curved = struct('f', 0, 'l', 0, 'e', 1, 'ed', 1, 'p', 4, 'pd', 3, 's', 1);
curved.alpha = {[0.25 0.25 0.5], [0.25 0.75]};
wanted = [exp(2); 1; 2; exp(1); -2; -1; 4; 4; 4; 4; 4; 0.75; 2; 1];
fixed = [2 3 5 6 7 8 9 11 12 14];
data = {sparse(1:10, fixed, 1), wanted(fixed), sparse([1 4 10 13], 1, [1 1 -1 -1], 14, 1)};
[x, ~, info] = lorads(data{:}, curved, quiet);
assert(x, wanted, 1e-4);
assert(info.K, curved);
[~, ~, info] = lorads(data{:}, curved, setfield(quiet, 'warmStart', info));
assert(info.iterations, 0);
fail('lorads(data{:}, rmfield(curved, ''alpha''))', 'each of the 2 power cones');
fail('lorads(data{:}, setfield(curved, ''alpha'', {1, [1 0]}))', 'K.alpha\{2\}\(2\) is not a positive');
fail('lorads(data{:}, setfield(curved, ''alpha'', {1, 1:4}))', 'from 1 to 3 exponents');
file = fopen('mean.cbf', 'w');
fprintf(file, '%s\n', 'VER', '3', 'POWCONES', '1 2', '2', '1', '3', 'OBJSENSE', 'MAX', 'VAR', '3 1', ...
        '@0:POW 3', 'CON', '2 1', 'L= 2', 'OBJACOORD', '1', '2 1', 'ACOORD', '2', '0 0 1', '1 1 1', ...
        'BCOORD', '2', '0 -16', '1 -1');
fclose(file);
[x, ~, info] = lorads('mean.cbf', quiet);
assert(x, [16; 1; 2], 1e-4);
assert({info.K.p, info.K.alpha}, {3, {[0.25 0.75]}});

% A long cone costs its length.
n = 50000;
[x, ~, info] = lorads([0 ones(1, n)], n, sparse(1, 1, 1, n + 1, 1), struct('q', n + 1), quiet);
assert(info.status, 'optimal');
assert(x(1), sqrt(n), 1e-3);

% A square A has a constraint in each row.
assert(lorads([2 1; 0 1], [4; 3], [1; 1], struct('l', 2), quiet), [0.5; 3], 1e-5);

% Bounds that are verified.
[~, ~, info] = lorads([1 1], 1, [2; 3], struct('l', 2), struct('verbose', false, 'verify', true));
assert(1.999 < info.verifiedLowerBound && info.verifiedLowerBound <= 2);
assert(2 <= info.verifiedUpperBound && info.verifiedUpperBound < 2.001);

% numerr is 1 only near the optimum, whatever the limit that ends the solve.
grades = [];
for limit = 1:12
  options = struct('verbose', false, 'method', 'interior', 'phase2Tol', 1e-14, 'maxRounds', limit);
  [~, ~, info] = lorads(A, b, c, K, options);
  errors = [info.primalError, info.dualError, info.gap, info.boundError];
  assert(info.rounds <= limit && (info.numerr == 2 || all(errors <= 1e-3)));
  assert(limit > 3 || strcmp(info.status, 'iteration_limit'));
  grades(limit) = info.numerr;
end
assert(grades([1 end]), [2 1]);
% A feasible start that is far from optimal.
start = struct('factors', {{}}, 'linear', [1; 0], 'y', 0);
options = struct('verbose', false, 'warmStart', start, 'timeSecLimit', 0, 'presolve', false);
[~, ~, info] = lorads([1 1], 1, [1 -1], struct('l', 2), options);
assert(info.primalError == 0 && info.numerr == 2);

% Maximise 10 + 3 x(1) + 4 x(2) subject to norm(x) <= 1. Octave has no class string, so the folder
% of these tests has a stand-in.
file = fopen('disc.cbf', 'w');
fprintf(file, '%s\n', 'VER', '1', 'OBJSENSE', 'MAX', 'VAR', '2 1', 'F 2', 'CON', '3 1', 'Q 3', ...
        'OBJACOORD', '2', '0 3', '1 4', 'OBJBCOORD', '10', 'ACOORD', '2', '1 0 1', '2 1 1', ...
        'BCOORD', '1', '0 1');
fclose(file);
options = quiet;
options.method = string('interior');
options.duplicates = string('sum');
[x, ~, info] = lorads(string('disc.cbf'), options);
assert([x; info.primalObjective], [0.6; 0.8; 15], 1e-3);
assert(info.phaseSeconds.interior > 0);
[~, ~, info] = lorads('disc.cbf', setfield(quiet, 'warmStart', info));
assert(info.iterations, 0);
options.warmStart = string('missing.sol');
fail('lorads(''disc.cbf'', options)', 'missing.sol');
