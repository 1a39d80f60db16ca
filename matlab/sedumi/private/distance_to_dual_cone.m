function distance = distance_to_dual_cone(s, K)
% The most by which any block of the real vector s lies outside the dual cone of K.

blocks = mat2cell(s, [K.f, K.l, K.q, K.r, K.s .^ 2], 1);
distance = max([0; abs(blocks{1}); -blocks{2}]);
cones = numel(K.q) + numel(K.r);
for k = 1:cones
    u = blocks{2 + k};
    if k > numel(K.q)
        u(1:2) = [1 1; 1 -1] * u(1:2) / sqrt(2);
    end
    distance = max(distance, norm(u(2:end)) - u(1));
end
for k = 1:numel(K.s)
    S = reshape(blocks{2 + cones + k}, K.s(k), K.s(k));
    distance = max(distance, -min(eig((S + S') / 2)));
end
end
