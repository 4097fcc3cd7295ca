// Half of a section through a sphere in a tube. Mesh it with: gmsh -2 sphere.geo
wall_size = 0.5;
sphere_size = 0.3;

Point(1) = {0, 0, 0};
Point(2) = {-3, 0, 0, wall_size};
Point(3) = {-1, 0, 0, sphere_size};
Point(4) = {0, 1, 0, sphere_size};
Point(5) = {1, 0, 0, sphere_size};
Point(6) = {3, 0, 0, wall_size};
Point(7) = {3, 2, 0, wall_size};
Point(8) = {-3, 2, 0, wall_size};
Line(1) = {2, 3};
Circle(2) = {3, 1, 4};
Circle(3) = {4, 1, 5};
Line(4) = {5, 6};
Line(5) = {6, 7};
Line(6) = {7, 8};
Line(7) = {8, 2};

Curve Loop(1) = {1:7};
Plane Surface(1) = {1};

Physical Curve("sphere") = {2, 3};
Physical Surface("fluid") = {1};
