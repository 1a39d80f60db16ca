function ratio = feasibility_ratio(At, b, c, K, x, y, accuracy, solve_to)
% An estimate of SeDuMi's indicator, for a point (x, y) that is optimal to the given accuracy.
% [x, y, result] = solve_to(tolerance) solves the problem again. Pairs below are for x and for y.

LARGE = 1e3;  % Times the constants. A smaller point has not run off, and needs no second solve.
ALIKE = 10;   % Sizes within this factor count as the same: two solutions may differ so by chance.

coefficient = norm(nonzeros(At), Inf);
size_of = @(x, y) full([coefficient * norm(x, Inf), norm(At * y, Inf)]);
constants = full([norm(b, Inf), norm(c, Inf)]);
sizes = size_of(x, y);
large = constants > 0 & sizes > LARGE * constants;
ratio = 1;
if ~any(large)
    return
end

% [t k; k 0] is never semidefinite, yet misses by only k^2/t. So a miss that is small only for the
% point's size shows no feasibility, unless the point is large because its objective is.
misses = full([norm(At' * x - b, Inf), distance_to_dual_cone(full(c - At * y), K)]);
costless = coefficient * abs(full([c' * x, b' * y])) <= ALIKE * prod(constants);
if any(large & costless & ALIKE * misses .* sizes >= constants .^ 2)
    ratio = 0;
    return
end

% Where the optimum is not attained, ever better points are ever larger. If their size grows as
% accuracy^-g, then in the self-dual embedding, which SeDuMi solves, kappa falls as mu^(1/(1+g)) and
% tau as mu^(g/(1+g)). The indicator is the difference of these powers.
rough = sqrt(accuracy);
[x, y, result] = solve_to(rough);
growth = sizes ./ max(size_of(x, y), constants);
growth = max(growth(large));
if ~strcmp(result.status, 'optimal')
    ratio = 0;
elseif growth > ALIKE
    g = log(growth) / log(rough / accuracy);
    ratio = max(0, (1 - g) / (1 + g));
end
end
