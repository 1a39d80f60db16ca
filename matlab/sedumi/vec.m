function x = vec(X)
% VEC  The columns of X, one below the other. MAT undoes it. Octave has a VEC of its own.
x = X(:);
end
