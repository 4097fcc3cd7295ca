// A unit cell with an elliptic grain at 30 degrees. Mesh it with: gmsh -2 -order 2 permeability.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-0.5, -0.5, 0, 1, 1};
Disk(2) = {0, 0, 0, 0.4, 0.2};
Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 6} {Surface{2};}
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

Physical Curve("left") = Curve In BoundingBox{-0.51, -1, -1, -0.49, 1, 1};
Physical Curve("right") = Curve In BoundingBox{0.49, -1, -1, 0.51, 1, 1};
Physical Curve("bottom") = Curve In BoundingBox{-1, -0.51, -1, 1, -0.49, 1};
Physical Curve("top") = Curve In BoundingBox{-1, 0.49, -1, 1, 0.51, 1};
Physical Curve("grain") = Curve In BoundingBox{-0.49, -0.49, -1, 0.49, 0.49, 1};
Physical Surface("fluid") = {3};
Mesh.MeshSizeMax = 0.2;
Mesh.MeshSizeFromCurvature = 28;
