// A channel that repeats along x. Each period-*.msh is made by: gmsh -2 period.geo -format msh22|msh40|msh41 [-bin] -o NAME
// MSH 2.2 needs -save_all as well, or Gmsh leaves out the $Periodic section.
size = 0.3;
Point(1) = {0, 0, 0, size};
Point(2) = {1, 0, 0, size};
Point(3) = {1, 1, 0, size};
Point(4) = {0, 1, 0, size};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {1, 4};
Curve Loop(1) = {1, 2, 3, -4};
Plane Surface(1) = {1};
Periodic Curve {2} = {4} Translate {1, 0, 0};

Physical Curve("walls") = {1, 3};
Physical Surface("fluid") = {1};
