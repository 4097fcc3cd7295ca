// The middle of a unit cell with a cylinder of area 0.3. Mesh it with: gmsh -2 cylinder-array.geo
radius = Sqrt(0.3 / Pi);
bottom_size = 0.1;
top_size = 0.075;
cylinder_size = 0.07;

Point(1) = {-0.4, -0.5, 0, bottom_size};
Point(2) = {0.4, -0.5, 0, bottom_size};
Point(3) = {0.4, 0.5, 0, top_size};
Point(4) = {-0.4, 0.5, 0, top_size};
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

Physical Curve("bottom") = {1};
Physical Curve("top") = {3};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};
