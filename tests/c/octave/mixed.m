function [A, b, c, K, optimum] = mixed()
  % Minimise -t + 2 u + 3 v + 2 X(1,2) + <T,Y> for a free t, with t + X(1,1) = 1, X(1,1) = 4,
  % X(2,2) = 9, trace(Y) + u + v = 2, u - v = 1/2 and Y(1,3) = 0. Two matrices are unsymmetric.
  K = struct('f', 1, 'l', 2, 's', [2 3]);
  T = [2 -1 0; -1 2 -1; 0 -1 2];
  c = [-1; 2; 3; 0; 0; 2; 0; T(:)];
  A = zeros(6, 16);
  A(1, [1 4]) = 1;
  A(2, 4) = 1;
  A(3, 7) = 1;
  A(4, [2 3 8 12 16]) = 1;
  A(5, [2 3]) = [1 -1];
  A(6, 10) = 1;
  b = [1; 4; 9; 2; 0.5; 0];
  optimum = -6.5;
end
