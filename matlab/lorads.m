function varargout = lorads(varargin)
% LORADS  Solve a semidefinite program, with SeDuMi's conventions.
%
%   [x, y, info] = lorads(A, b, c, K)
%   [x, y, info] = lorads(A, b, c, K, options)
%
%   solves   minimise c'*x  subject to  A*x = b,  x in K
%   and      maximise b'*y  subject to  c - A'*y in the dual cone of K.
%
%   A may be given as its transpose, and A, b and c may be sparse or full. x holds
%     K.f   free variables, then
%     K.l   nonnegative variables, then
%     K.s   a positive semidefinite matrix for each side in this vector, as X(:).
%   The matrices in A and c are symmetrised. K.q and K.r are not supported.
%
%   [x, y, info] = lorads(filename)
%   [x, y, info] = lorads(filename, options)
%
%   solves an SDPA file with c = -F0, so objectives are the negatives of SDPA's.
%   x holds the diagonal blocks and then the semidefinite ones, as info.K says.
%
%   options is a struct. Its fields are any of the solver's settings, such as
%     phase2Tol     the tolerance of all four errors (1e-5)
%     timeSecLimit  wall seconds (3600)
%     method        'auto', 'lowrank', 'paper', 'alm', 'admm' or 'interior'
%     threads       at most this many; 0 for all cores
%   and
%     verbose       false to print nothing
%     factorsOnly   true to return x = [], for blocks too large to expand
%     warmStart     the info of an earlier call, or the name of a solution file
%     duplicates    'sum' or 'last', for a file that gives an entry twice
%
%   info has the fields
%     status        'optimal'; 'primal_infeasible', with y as the proof;
%                   'dual_infeasible', with x as the proof; or, without a proof,
%                   'primal_feasible', 'stalled', 'iteration_limit', 'time_limit',
%                   or 'interrupted' after Ctrl-C
%     primalObjective, dualObjective
%     primalError, dualError, gap, boundError    NaN if not computed
%     iterations, seconds, phaseSeconds
%     factors       a cell with R for each semidefinite block, X = R*R'
%     linear        the free and nonnegative variables
%     y, K
%     pinf, dinf, numerr    as in SeDuMi; numerr is 0 only with a proof
%
%   Example: minimise 2*X(1,2) with X(1,1) = 4 and X(2,2) = 9.
%     [x, y, info] = lorads([1 0 0 0; 0 0 0 1], [4; 9], [0 1 1 0], struct('s', 2));
%     X = reshape(x, 2, 2)

error('lorads:notBuilt', 'The MEX file of lorads is not beside lorads.m: build it with -DLORADS_MEX=ON.');
end
