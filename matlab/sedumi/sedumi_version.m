function version = sedumi_version()
% SEDUMI_VERSION  The release of SeDuMi whose calling convention lorads's SEDUMI follows.
%   YALMIP looks for this function.
version = '1.3.7';
end
