function object = string(text)
  % Stands in for MATLAB's class, of which the MEX file uses only the name and char().
  object = class(struct('text', text), 'string');
end
