function varargout = lorads(varargin)
% LORADS  Solve a semidefinite program, with SeDuMi's conventions.
%
%   [x, y, info] = lorads(A, b, c, K)
%   [x, y, info] = lorads(A, b, c, K, options)
%
%   solves   minimise c'*x  subject to  A*x = b,  x in K
%   and      maximise b'*y  subject to  c - A'*y in the dual cone of K.
%
%   A, b and c may be sparse or full. A may be given as its transpose, but a square A
%   holds a constraint in each row, where SeDuMi reads one in each column. x holds
%     K.f   free variables, then
%     K.l   nonnegative variables, then
%     K.q   a cone u(1) >= norm(u(2:end)) for each length in this vector, then
%     K.r   a cone 2*u(1)*u(2) >= norm(u(3:end))^2, u(1:2) >= 0 for each length, then
%     K.e   cones u(1) >= u(2)*exp(u(3)/u(2)), u(2) > 0, and K.ed of their duals, then
%     K.p   a cone prod(u(1:k).^a) >= norm(u(k+1:end)), u(1:k) >= 0 for each length,
%           and K.pd their duals, with each one's k exponents a in the cell K.alpha, then
%     K.s   a positive semidefinite matrix for each side in this vector, as X(:).
%   The matrices in A and c are symmetrised. K.scomplex lists those of K.s that are
%   Hermitian. A and c may then be complex, and real(c'*x) and real(A*x) count.
%   For complex vectors, YALMIP and SOSTOOLS, add the folder sedumi, which lies
%   beside this file, to the path.
%
%   [x, y, info] = lorads(filename)
%   [x, y, info] = lorads(filename, options)
%
%   solves an SDPA file with c = -F0, so objectives are the negatives of SDPA's.
%   x holds the diagonal blocks and then the semidefinite ones, as info.K says.
%   Or it solves a CBF file, in the file's own terms; x then holds its variables.
%
%   options is a struct. Its fields are any of the solver's settings, such as
%     phase2Tol     the tolerance of all four errors (1e-5)
%     timeSecLimit  wall seconds (3600)
%     method        'auto', or one such as 'lowrank' or 'interior'
%     presolve      false to solve the problem just as it is given
%     threads       at most this many; 0 for all cores
%   and
%     verbose       false to print nothing but warnings
%     factorsOnly   true to return x = [], for blocks too large to expand
%     warmStart     the info of an earlier call, or the name of a solution file
%     duplicates    'sum' or 'last', for a file that gives an entry twice
%     maxRounds     stop when one phase has made this many rounds: interior-point
%                   or ALM iterations, or hundreds of any other
%
%   info has the fields
%     status        'optimal'; 'primal_infeasible', with y as the proof;
%                   'dual_infeasible', with x as the proof; or, without a proof,
%                   'primal_feasible', 'stalled', 'iteration_limit', 'time_limit',
%                   or 'interrupted' after Ctrl-C
%     primalObjective, dualObjective
%     primalError, dualError, gap, boundError    NaN if not computed
%     iterations, rounds, seconds, phaseSeconds
%     factors       a cell with R for each semidefinite block, X = R*R'
%     linear        x without its matrices
%     y, K
%     verifiedLowerBound, verifiedUpperBound, verifiedInfeasibility,
%     verificationNotes    with options.verify
%     pinf, dinf, numerr    as in SeDuMi; numerr is 0 with a proof, and 1 if
%                   the point is proved optimal at a tolerance of 1e-3
%
%   Example: minimise 2*X(1,2) with X(1,1) = 4 and X(2,2) = 9.
%     [x, y, info] = lorads([1 0 0 0; 0 0 0 1], [4; 9], [0 1 1 0], struct('s', 2));
%     X = reshape(x, 2, 2)

error('lorads:notBuilt', 'The MEX file of lorads is not beside lorads.m: build it with -DLORADS_MEX=ON.');
end
