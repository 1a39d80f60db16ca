function X = mat(x, n)
% MAT  The square matrix X of side n with X(:) = x. Scripts for SeDuMi unpack their results with it.
if nargin < 2
    n = floor(sqrt(numel(x)));
end
X = reshape(x, n, n);
end
