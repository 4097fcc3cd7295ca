// A cylinder in a channel twice its diameter wide; see docs/tutorial.md. Mesh it with: gmsh -2 tutorial.geo
radius = 1;
end_size = 1.2;
cylinder_size = 0.3;

Point(1) = {-15, -2, 0, end_size};
Point(2) = {15, -2, 0, end_size};
Point(3) = {15, 2, 0, end_size};
Point(4) = {-15, 2, 0, end_size};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

Point(5) = {0, 0, 0};
Point(6) = {0 + radius, 0, 0, cylinder_size};
Point(7) = {0, 0 + radius, 0, cylinder_size};
Point(8) = {0 - radius, 0, 0, cylinder_size};
Point(9) = {0, 0 - radius, 0, cylinder_size};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Circle(7) = {8, 5, 9};
Circle(8) = {9, 5, 6};

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 3};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};
