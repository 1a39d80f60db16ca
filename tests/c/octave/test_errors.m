% Each kind of wrong argument gets its identifier and a message that names the cause.
[A, b, c, K, optimum] = mixed();
[~, ~, info] = lorads(A, b, c, K, struct('verbose', false));
with = @(varargin) {A, b, c, K, struct('verbose', false, varargin{:})};
cone = @(name, value) {A, b, c, setfield(K, name, value)};
start = @(name, value) with('warmStart', setfield(info, name, value));
spoilt = A;
spoilt(2, 5) = NaN;

cases = {
  {}, 'usage', 'call it as'
  {A, b, c}, 'usage', 'call it as'
  {'file', struct(), 1}, 'usage', 'call it as'
  {['ab'; 'cd']}, 'usage', 'filename'
  {'missing.dat-s'}, 'file', 'missing.dat-s'
  {which('mixed')}, 'file', 'line'
  {single(A), b, c, K}, 'type', 'A must be'
  {A, b * 1i, c, K}, 'type', 'b must be'
  {A, b, {c}, K}, 'type', 'c must be'
  {cat(3, A, A), b, c, K}, 'type', 'A must be'
  {A(:, 2:end), b, c, K}, 'size', 'A is 6 by 15'
  {A, b(2:end), c, K}, 'size', 'b is 5 by 1'
  {A, b, [c c], K}, 'size', 'c is 16 by 2'
  {spoilt, b, c, K}, 'data', 'A(2, 5)'
  {A, b / 0, c, K}, 'data', 'b(1)'
  {A, b, c, 3}, 'cone', 'K must be'
  {A, b, c, struct()}, 'cone', 'no variables'
  cone('s', [2 -3]), 'cone', 'K.s holds -3'
  cone('s', 2.5), 'cone', 'K.s holds 2.5'
  cone('s', 1e300), 'cone', 'K.s holds'
  cone('l', [1 1]), 'cone', 'K.l must be one number'
  cone('f', 'one'), 'cone', 'field of K'
  cone('q', 3), 'size', 'K describes 19'
  cone('r', 1), 'cone', 'K.r holds 1'
  cone('xcomplex', 1), 'unsupported', 'complex'
  cone('scomplex', 3), 'cone', 'K.scomplex holds 3'
  {A, b, c, setfield(setfield(K, 's', [0 K.s]), 'scomplex', 2)}, 'cone', 'hold no 0'
  {A, b, c * 1i, K}, 'type', 'c must be real, unless K.scomplex'
  {[], [], 0, struct('s', 1e8)}, 'memory', 'factorsOnly'
  {A, b, c, K, 1}, 'options', 'one struct'
  with('phase2tol', 1), 'options', '''phase2Tol'''
  with('phase2Tol', -1), 'options', 'phase2Tol must be'
  with('threads', [1 2]), 'options', 'options.threads'
  with('method', 'simplex'), 'options', 'lowrank'
  with('duplicates', 'first'), 'options', '''sum'' or ''last'''
  with('maxRounds', 0), 'options', 'options.maxRounds'
  with('warmStart', 1), 'warmStart', 'options.warmStart'
  with('warmStart', 'missing.sol'), 'file', 'missing.sol'
  with('warmStart', rmfield(info, 'y')), 'warmStart', 'warmStart.y'
  start('y', 1), 'warmStart', 'warmStart.y has 1'
  start('linear', [1; -1; 1]), 'warmStart', 'negative'
  start('factors', {1, 1}), 'warmStart', '1 rows for a block of side 2'
  start('factors', {[1; NaN], [1; 1; 1]}), 'warmStart', 'NaN'
};
for k = 1:rows(cases)
  [given, id, words] = cases{k, :};
  problem = struct('identifier', '', 'message', 'no error');
  try
    lorads(given{:});
  catch problem
  end
  assert(strcmp(problem.identifier, ['lorads:' id]) && ~isempty(strfind(problem.message, words)), ...
         'case %d gave %s: %s', k, problem.identifier, problem.message);
end
fail('[~, ~, ~, extra] = lorads(A, b, c, K)', 'call it as');

% An error after 16 MB of data has been loaded leaks none of it.
resident_mb = @() memory().ram_used_octave / 1e6;
large = {ones(1, 640000), 1, 0, struct('s', 800), struct('warmStart', 1, 'verbose', false)};
for attempt = 1:12
  fail('lorads(large{:})', 'warmStart');
  if attempt == 2
    before = resident_mb();
  end
end
assert(resident_mb() < before + 50);

[~, ~, info] = lorads(A, b, c, K, struct('verbose', false));
assert(info.primalObjective, optimum, 5e-4);
