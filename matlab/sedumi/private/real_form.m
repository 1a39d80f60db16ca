function [At, b, c, K, to_x, to_y] = real_form(At, b, c, K)
% A problem with complex parts as a real one, whose solution (u, v) gives x = to_x*u and y = to_y*v.
% Since real(c'*x) = real(to_x'*c)'*u, and likewise for y, the data goes through the adjoints.

[to_x, to_y] = deal(1);
if ~isempty(K.ycomplex)
    to_y = with_imaginary_parts(numel(b), unique(K.ycomplex));
    [At, b] = deal(At * to_y, to_y' * b);
end
if ~isempty(K.xcomplex) || ~isempty(K.scomplex)
    [vectors, K] = real_vectors(K);
    [matrices, K] = real_matrices(K);
    to_x = blkdiag(vectors, matrices{:});
    [At, c] = deal(to_x' * At, to_x' * c);
end
[At, b, c] = deal(real(At), real(b), real(c));
K = struct('f', K.f, 'l', K.l, 'q', K.q, 'r', K.r, 's', K.s);
end

function map = with_imaginary_parts(n, indices)
count = numel(indices);
map = [speye(n), sparse(indices, 1:count, 1i, n, count)];
end

function [map, K] = real_vectors(K)
% An imaginary part joins its cone if the value stands under the cone's norm, and is otherwise free.
sizes = [K.f, K.l, K.q, K.r];
outside_norm = [K.f, K.l, ones(size(K.q)), 2 * ones(size(K.r))];
starts = cumsum(sizes) - sizes;
cones = repelem(1:numel(sizes), sizes);
indices = unique(K.xcomplex);
joined = cones(indices);
joined(indices - starts(joined) <= outside_norm(joined)) = 1;
[cones, order] = sort([cones, joined]);
map = with_imaginary_parts(sum(sizes), indices);
map = map(:, order);
sizes = accumarray(cones(:), 1, [numel(sizes), 1])';
[K.f, K.l, K.q, K.r] = deal(sizes(1), sizes(2), sizes(2 + (1:numel(K.q))), sizes(3 + numel(K.q):end));
end

function [maps, K] = real_matrices(K)
% The Hermitian X >= 0 are the W*Z*W' with W = [I, iI] and a real Z >= 0, which needs no structure.
maps = cell(size(K.s));
for k = 1:numel(K.s)
    W = speye(K.s(k));
    if any(K.scomplex == k)
        W = [W, 1i * W];
    end
    maps{k} = kron(conj(W), W);
    K.s(k) = size(W, 2);
end
end
