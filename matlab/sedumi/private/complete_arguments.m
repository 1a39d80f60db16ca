function [At, b, c, K, pars] = complete_arguments(A, varargin)
% The arguments of sedumi with none left out: At has a constraint in each column, b and c are
% columns, and each field of K is a row without zeros, but for the numbers K.f and K.l.

A = as_double(A, 'A');
count = find([cellfun(@isstruct, varargin), true], 1) - 1;
if count == 0 || count > 2 || numel(varargin) > count + 2
    error('lorads:usage', 'call it as sedumi(A, b, c, K, pars), where K and pars are structs');
end
structs = {struct('l', max(size(A))), struct()};
structs(1:numel(varargin) - count) = varargin(count + 1:end);
[K, pars] = structs{:};
if ~isscalar(K) || ~(isempty(pars) || isstruct(pars) && isscalar(pars))
    error('lorads:usage', 'K and pars must each be one struct');
end
K = complete_cone(K);
n = K.f + K.l + sum(K.q) + sum(K.r) + sum(K.s .^ 2);

if size(A, 1) == n
    At = A;
elseif size(A, 2) == n
    At = A';
elseif isempty(A)
    At = sparse(n, 0);
else
    error('lorads:size', 'A is %d by %d, but K describes %d variables', size(A, 1), size(A, 2), n);
end

if count == 2
    [b, c] = varargin{1:2};
elseif numel(varargin{1}) == n
    [b, c] = deal(0, varargin{1});
else
    [b, c] = deal(varargin{1}, 0);
end
b = as_column(b, 'b', size(At, 2));
c = as_column(c, 'c', n);
check_indices(K, 'xcomplex', n - sum(K.s .^ 2));
check_indices(K, 'ycomplex', numel(b));
end

function K = complete_cone(given)
for name = {'f', 'l', 'q', 'r', 's', 'z', 'xcomplex', 'ycomplex', 'scomplex'}
    values = [];
    if isfield(given, name{1})
        values = given.(name{1});
    end
    if ~isnumeric(values) || ~isreal(values) || any(mod(values(:), 1) ~= 0 | values(:) < 0)
        error('lorads:cone', 'K.%s must hold whole numbers, at least 0', name{1});
    end
    K.(name{1}) = reshape(full(double(nonzeros(values))), 1, []);
end
if numel(K.f) > 1 || numel(K.l) > 1
    error('lorads:cone', 'K.f and K.l must each be one number');
end
[K.f, K.l] = deal(sum(K.f), sum(K.l));
check_indices(K, 'scomplex', numel(K.s));
% K.z lists the sides of further matrices, which are Hermitian.
K.scomplex = [K.scomplex, numel(K.s) + (1:numel(K.z))];
K.s = [K.s, K.z];
end

function check_indices(K, name, most)
if any(K.(name) > most)
    error('lorads:cone', 'K.%s holds %d, but its indices end at %d', name, max(K.(name)), most);
end
end

function array = as_double(array, name)
if ~(isnumeric(array) || islogical(array)) || ~ismatrix(array)
    error('lorads:type', '%s must be a two-dimensional array of numbers', name);
end
array = double(array);
if ~all(isfinite(nonzeros(array)))
    error('lorads:data', '%s holds a value that is not finite', name);
end
end

function vector = as_column(vector, name, count)
vector = as_double(vector, name);
if numel(vector) <= 1 && nnz(vector) == 0
    vector = sparse(count, 1);
elseif ~isvector(vector) || numel(vector) ~= count
    error('lorads:size', '%s is %d by %d, but must be a vector of %d', name, size(vector, 1), ...
          size(vector, 2), count);
end
vector = vector(:);
end
