% SeDuMi's calling convention, and the calls that YALMIP and SOSTOOLS make. Only the folder sedumi
% is on the path.
quiet = struct('fid', 0);
solved = @(info) assert([info.pinf, info.dinf, info.numerr, info.feasratio], [0 0 0 1]);

% A square A has a constraint in each column.
[x, y, info] = sedumi([2 1; 0 1], [4; 3], [1; 1], struct('l', 2), quiet);
solved(info);
assert([x; y], [2; 1; 0; 1], 1e-6);
assert(info.r0 <= 1e-8 && info.iter >= 0 && info.cpusec >= 0);
assert(numel(info.timing) == 3 && info.wallsec == sum(info.timing));

% Arguments that are left out.
A = [1 1 1];
K = struct('l', 3);
evalc('x = sedumi(A, 2, [3 1 2]);');
assert(x, [0; 2; 0], 1e-6);
for given = {{2}, {2, 0}, {2, K}, {2, K, quiet}, {2, [], K, []}}
  evalc('x = sedumi(A, given{1}{:});');
  assert(abs(sum(x) - 2) < 1e-6 && all(x >= 0));
end
for given = {{[-3 1 2]}, {0, [-3 1 2]}, {[-3 1 2], K}, {[-3 1 2], K, quiet}}
  evalc('[~, y] = sedumi(A'', given{1}{:});');
  assert(y < -3 + 1e-6);
end

% YALMIP: the variables are y, unused cones are 0, and K and pars have fields of its own.
pars = struct('fid', 0, 'alg', 2, 'eps', 1e-9, 'maxiter', 150, 'cg', struct('refine', 1));
cone = @(varargin) struct('f', 0, 'l', 0, 'q', 0, 'r', 0, 's', 0, 'e', 0, 'rank', [], ...
                          'scomplex', [], 'xcomplex', [], varargin{:});
yalmip = @(F, c, K) sedumi(-sparse(F(:, 2:end)), -c, sparse(F(:, 1)), K, pars);
% An LMI: minimise t with t I - M >= 0, and the same with a Hermitian M.
for M = {[2 1; 1 2], [2 1i; -1i 2]}
  K = cone('s', 2, 'scomplex', find(~isreal(M{1})));
  [x, t, info] = yalmip([-M{1}(:), [1; 0; 0; 1]], 1, K);
  solved(info);
  assert(t, 3, 1e-7);
  assert(mat(x), (M{1} - eye(2)) / 2, 1e-6);
end
% A norm: minimise t with u + v = 2 and norm([u v]) <= t.
[x, y, info] = yalmip([2 -1 -1 0; 0 0 0 1; 0 1 0 0; 0 0 1 0], [0; 0; 1], cone('f', 1, 'q', 3));
solved(info);
assert([x; y], [-sqrt(0.5); 1; -sqrt(0.5); -sqrt(0.5); 1; 1; sqrt(2)], 1e-4);
% Infeasible: t <= 0 and [t 1; 1 t] >= 0.
F = [0 -1; 0 1; 1 0; 1 0; 0 1];
[x, y, info] = yalmip(F, 1, cone('l', 1, 's', 2));
assert([info.pinf, info.dinf, info.numerr, info.feasratio], [0 1 0 -1]);
assert(F' * x, [-1; 0], 1e-6);
assert(isscalar(y) && info.r0 <= 1e-6 && x(1) >= 0 && min(eig(mat(x(2:5)))) > -1e-9);

% Ill-posed problems are not passed as solved, in any basis: [t 1; 1 0] >= 0, its twin X(1,1) = 0
% with X(1,2) = 1, and the least u with [t 1; 1 u-1] >= 0. YALMIP wants a feasratio of 0.98.
for turn = {eye(4), kron([3 4; -4 3], [3 4; -4 3]) / 25}
  for tolerance = [1e-9, 1e-7]
    ask = @(At, b, c) nthargout(3, @sedumi, turn{1} * At, b, turn{1} * c, struct('s', 2), ...
                                setfield(quiet, 'eps', tolerance));
    for info = [ask([-1; 0; 0; 0], 0, [0; 1; 1; 0]), ask([1 0; 0 1; 0 1; 0 0], [0; 2], zeros(4, 1))]
      assert(info.feasratio < 0.5);
    end
    info = ask([-1 0; 0 0; 0 0; 0 -1], [0; -1], [0; 1; 1; -1]);
    assert(0 <= info.feasratio && info.feasratio < 0.9);
  end
end
assert(warning('query', 'lorads:warning').state, 'on');
% A solution that is merely large is none of that: the least t with [t 1; 1 1e-4] >= 0.
[~, t, info] = yalmip([0 1; 1 0; 1 0; 1e-4 0], 1, cone('s', 2));
solved(info);
assert(t, 1e4, -1e-6);

% Both sides are infeasible, whichever proof comes first. An unbounded problem has only one.
for A = {[0 0 1 1], [0 0 1 1; 1 -1 0 0]}
  [b, c] = deal([-1; zeros(rows(A{1}) - 1, 1)], [-1; 0; 0; 0]);
  [x, y, info] = sedumi(A{1}, b, c, struct('l', 4), quiet);
  assert([info.pinf, info.dinf, info.numerr, info.feasratio], [1 1 0 -1]);
  assert([b' * y, c' * x], [1, -1], 1e-12);
  assert(all(x >= 0) && max([A{1}' * y; abs(A{1} * x); info.r0]) <= 1e-6);
end
[~, ~, info] = sedumi([0 0 1 1], 1, c, struct('l', 4), quiet);
assert([info.pinf, info.dinf], [0 1]);
[~, ~, info] = sedumi([0 0 1 1], -1, -c, struct('l', 4), quiet);
assert([info.pinf, info.dinf], [1 0]);

% A row of pure rounding is ignored, unless the user says otherwise.
rounded = {[1 1 1; 1e-17 1e-17 1e-17], [1; 0], [1; 2; 3], struct('l', 3)};
assert(sedumi(rounded{:}, quiet), [1; 0; 0], 1e-6);
[~, ~, info] = sedumi(rounded{:}, setfield(quiet, 'lorads', struct('ignoreRoundingRows', false)));
assert(info.pinf, 1);

% SOSTOOLS: the greatest g for which t^4 - 2 t^2 + 3 - g is a sum of squares of [1 t t^2].
[i, j] = ndgrid(1:3);
At = [sparse(1, 1, 1, 1, 5); sparse(1:9, i(:) + j(:) - 1, 1)];
pars = struct('tol', 1e-9, 'alg', 2);
log = evalc('[x, ~, info] = sedumi(At, sparse([3; 0; -2; 0; 1]), -speye(10, 1), struct(''f'', 1, ''s'', 3), pars);');
solved(info);
assert(x(1), 2, 1e-6);
assert(~isempty(strfind(log, 'Status optimal')));
% t^4 - 2 t^2 is none.
b = [0; 0; -2; 0; 1];
[~, y, info] = sedumi(At(2:end, :), b, 0, struct('f', 0, 's', [3 0]), quiet);
assert([info.pinf, info.dinf, info.numerr, info.feasratio], [1 0 0 -1]);
assert(b' * y, 1, 1e-12);
assert(info.r0, max([0; eig(mat(At(2:end, :) * y))]), 1e-12);
assert(info.r0 <= 1e-6);

% Complex values in every part of x, each fixed by a complex constraint: f, l, q(1:2) and r(3).
K = struct('f', 1, 'l', 1, 'q', 2, 'r', 3, 'xcomplex', [7 1 2 3 4], 'ycomplex', 1:5);
At = sparse([1 2 4 7 3 6], [1:4, 6, 5], [1i 1 1 1 1i 1], 7, 6);
b = [2 + 1i; 1 - 1i; 3 + 4i; 2i; 1; 7];
c = [1; 1; 1; 0; 1; 0; 0];
[x, y, info] = sedumi(At, b, c, K, quiet);
solved(info);
assert(x, [-1 + 2i; 1 - 1i; 5 + 7i; 3 + 4i; 2; 1; 2i], 1e-4);
assert(y, [-1i; 1; 0.6 + 0.8i; 2i; -2; 0], 1e-3);
assert(sedumi(At', b, c, K, quiet), x);
% A Hermitian matrix after a real one, also given by K.z: least trace with X(2,1) = 3 + 4i.
for K = {struct('s', [1 2], 'scomplex', 2), struct('s', 1, 'z', 2)}
  x = sedumi([1 0 0 0 0; 0 0 1 0 0], [1; 3 + 4i], [1 1 0 0 1], setfield(K{1}, 'ycomplex', 2), quiet);
  assert(x, [1; 5; 3 + 4i; 3 - 4i; 5], 1e-4);
end

% pars.eps, pars.maxiter, pars.fid and pars.lorads.
[A, b, c, K] = mixed();
interior = struct('fid', 0, 'lorads', struct('method', 'interior'));
[~, ~, rough] = sedumi(A, b, c, K, setfield(interior, 'eps', 1e-2));
[~, ~, fine] = sedumi(A, b, c, K, interior);
[~, ~, best] = sedumi(A, b, c, K, setfield(quiet, 'eps', 0));
[~, ~, cut] = sedumi(A, b, c, K, setfield(quiet, 'maxiter', 2));
assert(rough.r0 <= 1e-2 && fine.r0 <= 1e-8 && rough.iter < fine.iter);
assert(best.r0 <= 1e-8 && best.numerr < 2);
assert([cut.iter, cut.numerr, cut.feasratio], [2 2 0]);
file = fopen('sedumi.log', 'w');
assert(isempty(evalc('sedumi(A, b, c, K, struct(''fid'', file)); sedumi(A, b, c, K, quiet);')));
fclose(file);
assert(~isempty(strfind(fileread('sedumi.log'), 'Status optimal')));
assert(sedumi_version(), '1.3.7');
% vec.m is installed only for MATLAB, so it is read from the sources.
source(fullfile(fileparts(which('mixed')), '..', '..', '..', 'matlab', 'sedumi', 'vec.m'));
assert(exist('vec') == 103 && isequal(vec([1 3; 2 4]), (1:4)'));

fail('sedumi(A, K)', 'call it as');
fail('sedumi(A, b, c, K, 1)', 'one struct');
fail('sedumi(A(:, 2:end), b, c, K)', 'A is 6 by 15');
fail('sedumi(A, b(2:end), c, K)', 'b is 5 by 1');
fail('sedumi(A, b, c / 0, K)', 'c holds a value that is not finite');
fail('sedumi(A, b, c, setfield(K, ''q'', 1.5))', 'K.q must hold whole');
fail('sedumi(A, b, c, setfield(K, ''scomplex'', 3))', 'K.scomplex holds 3');
fail('sedumi(A, b, c, setfield(K, ''xcomplex'', 4))', 'K.xcomplex holds 4');
fail('sedumi(A, b, c, K, struct(''eps'', ''tiny''))', 'pars.eps');
