// A slider bearing whose gap narrows from 0.002 to 0.001 over a length of 1.
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 0.001, 0}; Point(4) = {0, 0.002, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 51; Transfinite Curve{2, 4} = 5; Transfinite Surface{1};
Physical Curve("runner") = {1}; Physical Curve("pad") = {3}; Physical Curve("ends") = {2, 4};
Physical Surface("oil") = {1};
