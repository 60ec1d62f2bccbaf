% Writes the files of this folder: octave --no-history write.m
save_header_format_string("# Created by Octave");

% The functions capture an A and a b that are not those of the system.
A = eye(2);
b = [1; 1];
old.b = [2; 2];
residual = @(x) A * x - b;
nested = @(x) residual(x) + old.b;
plain = @(x) x;
named = @sin;
A = [4 1; 1 3];
b = [6; 7];
f = b;
save -text captured_first.txt residual nested plain named A b
save -text captured_last.txt A f nested
model = struct("residual", residual, "K", A, "steps", {{nested, "text"}}, "f", b);
save -text captured_in_struct.txt model

note = sprintf("saved as\r\n\r\n\r\n\r\n# name: b\n# type: matrix\n# rows: 2\n# columns: 1\n 1\n 1\n");
save -text captured_in_string.txt A note f

% Each range r<k> is saved with its elements v<k>.
ranges = {100:0.1:100.3, 0:0.1:0.3, -0.3:0.1:0, 0.3:-0.1:0, 1e6:0.01:1e6+0.03, 1:0.3:2, 5:-2:0, 1.8:0.05:1.9, 1:3};
for k = 1:numel(ranges)
  saved.(sprintf("r%d", k)) = ranges{k};
  saved.(sprintf("v%d", k)) = [ranges{k}];
end
save -text ranges.txt -struct saved
