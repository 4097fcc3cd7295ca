// A junction with rounded corners, in micrometres. Mesh it with: gmsh -2 microchannel.geo
// The cells are of order 2, so the mesh itself carries the curves.
Mesh.ElementOrder = 2;
size = 22;

Point(1) = {-100, -50, 0, size};
Point(2) = {0, -150, 0, size};
Point(3) = {60, -150, 0, size};
Point(4) = {60, -50, 0, size};
Point(5) = {100, 50, 0, size};
Point(6) = {100, 150, 0, size};
Point(7) = {0, 150, 0, size};
Point(8) = {-100, 50, 0, size};
Point(9) = {-100, -150, 0};
Point(10) = {-100, 150, 0};
Point(11) = {60, -10, 0};
Point(12) = {100, 10, 0};
Circle(1) = {1, 9, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Bezier(4) = {4, 11, 12, 5};
Line(5) = {5, 6};
Line(6) = {6, 7};
Circle(7) = {7, 10, 8};
Line(8) = {8, 1};

Curve Loop(1) = {1:8};
Plane Surface(1) = {1};
Physical Surface("fluid") = {1};
