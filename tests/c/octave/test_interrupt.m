% Ctrl-C ends a solve that has no other end in sight, and returns its best point.
n = 20000;
file = fopen('ring.dat-s', 'w');
fprintf(file, '%d\n1\n%d\n%s\n', n, n, repmat('1 ', 1, n));
fprintf(file, '%d 1 %d %d 1\n', repmat(1:n, 3, 1));
fprintf(file, '0 1 %d %d 1\n', [1:n - 1; 2:n]);
fclose(file);

% The log shows when the solve is under way. The sender stays until it has ended, because a SIGCHLD
% would wake Octave's own signal thread, which could then take the SIGINT too.
dup2(fopen('ring.log', 'w'), stdout);
press = ['p=%d; await() { until grep -q $1 ring.log; do kill -0 $p || exit; sleep 0.1; done; }; ' ...
         'await phase; kill -INT $p; await Status'];
system(sprintf(press, getpid()), false, 'async');
options = struct('phase2Tol', 1e-14, 'method', 'admm', 'timeSecLimit', 60, 'factorsOnly', true);
[~, ~, info] = lorads('ring.dat-s', options);
assert(info.status, 'interrupted');
assert(all(isfinite(info.factors{1}(:))));
