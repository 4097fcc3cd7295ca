// The first square of the Schäfer-Turek channel. Mesh it with: gmsh -2 schaefer-turek.geo
radius = 0.05;
wall_size = 0.06;
cylinder_size = 0.01;

Point(1) = {0, 0, 0, wall_size};
Point(2) = {0.41, 0, 0, wall_size};
Point(3) = {0.41, 0.41, 0, wall_size};
Point(4) = {0, 0.41, 0, wall_size};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

Point(5) = {0.2, 0.2, 0};
Point(6) = {0.2 + radius, 0.2, 0, cylinder_size};
Point(7) = {0.2, 0.2 + radius, 0, cylinder_size};
Point(8) = {0.2 - radius, 0.2, 0, cylinder_size};
Point(9) = {0.2, 0.2 - radius, 0, cylinder_size};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Circle(7) = {8, 5, 9};
Circle(8) = {9, 5, 6};

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

Physical Curve("inlet") = {4};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};
