% Problems with known answers, in every form that the MEX function takes.
[A, b, c, K, optimum] = mixed();
quiet = struct('verbose', false);
symmetric = @(v) (reshape(v, sqrt(numel(v)), []) + reshape(v, sqrt(numel(v)), [])') / 2;

forms = {{A, b, c}, {A', b', c'}, {sparse(A), sparse(b), sparse(c)}, {sparse(A'), b, sparse(c')}};
for form = forms
  [x, y, info] = lorads(form{1}{:}, K, quiet);
  assert(info.status, 'optimal');
  assert([info.pinf, info.dinf, info.numerr], [0 0 0]);
  assert([info.primalObjective, info.dualObjective], [c' * x, b' * y], 1e-9);
  assert([c' * x, b' * y], [optimum, optimum], 5e-4);
  assert(max([info.primalError, info.dualError, info.gap, info.boundError]) <= 1e-5);
  assert(A * x, b, 1e-4);
  assert(x(1:3), [-3; 0.5; 0], 1e-3);
  s = c - A' * y;
  assert(min([-abs(s(1)); s(2:3); eig(symmetric(s(4:7))); eig(symmetric(s(8:16)))]) > -2e-4);
  assert(info.factors{2} * info.factors{2}', reshape(x(8:16), 3, 3), 1e-12);
  assert(info.linear, x(1:3));
  assert(info.K, K);
  assert(info.seconds >= info.phaseSeconds.certificate && info.iterations > 0);
end

% Warm starts, and factors alone.
[x, ~, again] = lorads(A, b, c, K, struct('verbose', 0, 'warmStart', info, 'factorsOnly', true));
assert(isempty(x) && again.iterations == 0 && strcmp(again.status, 'optimal'));
b(2) = 1;
[~, ~, again] = lorads(A, b, c, K, struct('verbose', 0, 'warmStart', info, 'phase2Tol', 1e-7));
assert(again.primalObjective, -3.5, 1e-5);

% Each kind of variable alone; empty cones; 0 for a zero vector.
assert(lorads([1 1; 1 -1], [1; -3], 0, struct('f', 2), quiet), [-1; 2], 1e-3);
assert(lorads([1 1], 3, [2 1], struct('l', 2, 'q', [], 'r', 0, 's', 0), quiet), [0; 3], 1e-3);
assert(lorads([], [], [1 0 0 1], struct('s', 2), quiet), zeros(4, 1), 1e-3);

% Proofs of infeasibility.
[~, y, info] = lorads([1 0 0 1], -1, 0, struct('s', 2), quiet);
assert(strcmp(info.status, 'primal_infeasible') && info.pinf && y < 0);
[x, ~, info] = lorads([1 -1], 1, [-1 0], struct('l', 2), quiet);
assert(strcmp(info.status, 'dual_infeasible') && info.dinf && abs(x(1) - x(2)) <= 1e-6 * x(1));
[~, ~, info] = lorads(A, b, c, K, struct('verbose', 0, 'timeSecLimit', 0));
assert(strcmp(info.status, 'time_limit') && info.numerr == 2);

% A file, whose diagonal block comes first in x, and a solution file.
file = fopen('repeats.dat-s', 'w');
fprintf(file, '1\n2\n1 -1\n5\n0 1 1 1 -2\n0 2 1 1 -1\n0 2 1 1 -2\n1 1 1 1 1\n1 2 1 1 1\n');
fclose(file);
[x, y, info] = lorads('repeats.dat-s', struct('verbose', 0, 'duplicates', 'sum'));
assert([x; y], [0; 5; 2], 1e-3);
assert(info.K, struct('f', 0, 'l', 1, 's', 1));
file = fopen('repeats.sol', 'w');
fprintf(file, 'lorads-solution 1\nstatus optimal\ny 1\n2\npsd 1 1\n1\ndiag 1\n4\n');
fclose(file);
x = lorads('repeats.dat-s', struct('verbose', 0, 'duplicates', 'last', 'warmStart', 'repeats.sol'));
assert(x, [4; 1]);

% A warning about a file is the host's warning, however quiet the solve. It can be made an error.
file = fopen('integer.cbf', 'w');
fprintf(file, 'VER\n1\nVAR\n1 1\nL+ 1\nINT\n1\n0\n');
fclose(file);
lastwarn('');
evalc('lorads(''integer.cbf'', quiet);');
[message, id] = lastwarn();
assert(strcmp(id, 'lorads:warning') && ~isempty(strfind(message, 'without its integer constraints')));
warning('error', id);
fail('lorads(''integer.cbf'', quiet)', 'integer constraints');
warning('on', id);

% A block of side 100,000, which only its factor can show.
file = fopen('large.dat-s', 'w');
fprintf(file, '100000\n1\n100000\n%s\n0 1 1 2 1\n', repmat('1 ', 1, 100000));
fprintf(file, '%d 1 %d %d 1\n', repmat(1:100000, 3, 1));
fclose(file);
[~, ~, info] = lorads('large.dat-s', struct('verbose', 0, 'factorsOnly', true, 'phase2Tol', 1e-3));
assert(strcmp(info.status, 'optimal') && rows(info.factors{1}) == 100000);

% Text goes through the host, and the function can be unloaded.
assert(isempty(evalc('lorads(A, b, c, K, quiet);')));
clear lorads
log = evalc('lorads(A, b, c, K, struct(''method'', ''lowrank''));');
assert(~isempty(strfind(log, 'Status optimal')) && isempty(strfind(log, 'interior')));
assert(~isempty(strfind(evalc('help lorads'), 'SeDuMi''s conventions')));
