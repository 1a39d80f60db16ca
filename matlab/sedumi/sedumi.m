function [x, y, info] = sedumi(A, varargin)
% SEDUMI  The solver lorads, called as SeDuMi is. This is not SeDuMi.
%
%   [x, y, info] = sedumi(A, b, c, K, pars)
%
%   solves   minimise c'*x  subject to  A*x = b,  x in K
%   and      maximise b'*y  subject to  c - A'*y in the dual cone of K.
%
%   A may be given as its transpose, and a square A always is: it holds a constraint in
%   each column. pars may be left out; so may K, which then makes x nonnegative; and so
%   may one of b and c, which is then 0.
%
%   K has the fields f, l, q, r and s, as in LORADS. With complex data the objective and
%   the constraints are the real parts, and these list what else is complex:
%     K.scomplex    the matrices of K.s that are Hermitian
%     K.xcomplex    the values of x, outside the matrices, that have an imaginary part
%     K.ycomplex    the constraints whose imaginary part must hold too
%
%   pars is a struct. Any field but these is ignored:
%     eps           the tolerance (1e-8); 0 to go on while there is progress
%     fid           the file that takes the log (1); 0 for none
%     maxiter       the limit on iter (150)
%     lorads        a struct of options for LORADS, which overrule the above
%
%   info has the fields
%     pinf          1 if y proves that no x exists; then b'*y = 1
%     dinf          1 if x proves that no y exists; then c'*x = -1. Both can be 1.
%     numerr        0 with a proof; 1 with one at a tolerance of 1e-3; otherwise 2
%     feasratio     1 with a solution, -1 with a proof of infeasibility, and 0 with neither.
%                   Under 1 if the solution grows with its accuracy: the problem is ill-posed.
%     r0            the worst error of the solution, or of the proof
%     iter          the rounds of LORADS
%     timing, wallsec, cpusec    seconds before, in and after the solve; their sum; CPU
%
%   See also LORADS.

began = tic;
cpu = cputime;
narginchk(2, 5);
if exist('lorads', 'file') ~= 3
    addpath(fileparts(fileparts(mfilename('fullpath'))), '-end');
end
[At, b, c, K, pars] = complete_arguments(A, varargin{:});
[At, b, c, K, to_x, to_y] = real_form(At, b, c, K);
[options, fid] = options_of(pars);
A = At;
if size(A, 1) == size(A, 2)
    A = A';
end
marks = toc(began);

if fid > 1
    fprintf(fid, '%s', evalc('[x, y, result] = lorads(A, b, c, K, options);'));
else
    [x, y, result] = lorads(A, b, c, K, options);
end
again = @(b, c, tolerance) solve_again(A, b, c, K, options, tolerance, result.seconds);

info = struct('iter', result.rounds, 'feasratio', -1, 'pinf', result.pinf, 'dinf', result.dinf, ...
              'numerr', result.numerr);
% A ray makes its own side unbounded only if that side is feasible, and callers conclude that it is.
if info.dinf && any(b)
    [~, ray, search] = again(b, 0, options.phase2Tol);
    if search.pinf
        [y, info.pinf] = deal(ray, 1);
    end
elseif info.pinf && any(c)
    [ray, ~, search] = again(0, c, options.phase2Tol);
    if search.dinf
        [x, info.dinf] = deal(ray, 1);
    end
end

info.r0 = 0;
if info.pinf
    y = y / full(b' * y);
    info.r0 = distance_to_dual_cone(full(-At * y), K);
end
if info.dinf
    x = x / full(-c' * x);
    info.r0 = max(info.r0, norm(full(At' * x)));
end
if ~info.pinf && ~info.dinf
    errors = [result.primalError, result.dualError, result.gap, result.boundError];
    errors(isnan(errors)) = Inf;
    info.r0 = max(errors);
    info.feasratio = 0;
    if info.numerr < 2
        accuracy = max(info.r0, options.phase2Tol);
        solve_to = @(tolerance) again(b, c, tolerance);
        info.feasratio = feasibility_ratio(At, b, c, K, x, y, accuracy, solve_to);
    end
end
marks(2) = toc(began);

x = full(to_x * x);
y = full(to_y * y);
info.timing = diff([0, marks, toc(began)]);
info.wallsec = sum(info.timing);
info.cpusec = cputime - cpu;
end

function [x, y, result] = solve_again(A, b, c, K, options, tolerance, seconds_used)
% A further solve is cold, and has what is left of the time. Its log and warnings would mislead.
state = warning('off', 'lorads:warning');
restore = onCleanup(@() warning(state));
options.verbose = false;
options.warmStart = [];
options.phase2Tol = tolerance;
options.timeSecLimit = max(options.timeSecLimit - seconds_used, 0);
[x, y, result] = lorads(A, b, c, K, options);
end

function [options, fid] = options_of(pars)
given = struct('eps', 1e-8, 'fid', 1, 'maxiter', 150);
for name = fieldnames(given)'
    if isfield(pars, name{1}) && ~isempty(pars.(name{1}))
        value = pars.(name{1});
        if ~((isnumeric(value) || islogical(value)) && isscalar(value) && isreal(value) && value >= 0)
            error('lorads:options', 'pars.%s must be one number, at least 0', name{1});
        end
        given.(name{1}) = full(double(value));
    end
end
fid = given.fid;
% For 0, doubles go as far as they can.
if given.eps <= 0, given.eps = 1e-14; end
options = struct('phase2Tol', min(max(given.eps, eps), 1), 'verbose', fid > 0, ...
                 'maxRounds', max(given.maxiter, 1), 'timeSecLimit', Inf, 'ignoreRoundingRows', true);
if isfield(pars, 'lorads') && ~isempty(pars.lorads)
    if ~isstruct(pars.lorads) || isfield(pars.lorads, 'factorsOnly')
        error('lorads:options', 'pars.lorads must be a struct of options, without factorsOnly');
    end
    for name = fieldnames(pars.lorads)'
        if ~isempty(pars.lorads.(name{1}))
            options.(name{1}) = pars.lorads.(name{1});
        end
    end
end
end
