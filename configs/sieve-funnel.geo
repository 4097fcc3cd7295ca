// A funnel, in millimetres, with its narrow end on the y-axis. Mesh it with: gmsh -2 sieve-funnel.geo
Point(1) = {0, -0.2, 0, 0.07};
Point(2) = {0, 0.2, 0, 0.07};
Point(3) = {-0.6, 0.5, 0, 0.1};
Point(4) = {-2.2, 0.5, 0, 0.1};
Point(5) = {-2.2, -0.5, 0, 0.1};
Point(6) = {-0.6, -0.5, 0, 0.1};
For k In {1:6}
  Line(k) = {k, k % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Curve("mouth") = {4};
Physical Surface("fluid") = {1};
