// A disc in a square, each with a circle of its own. Mesh it with: gmsh -2 inclusion.geo
SetFactory("OpenCASCADE");
radius = 0.2;

Rectangle(1) = {-1, -1, 0, 2, 2};
Disk(2) = {0, 0, 0, radius};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Disk(4) = {0, 0, 0, radius};

MeshSize{PointsOf{Surface{3};}} = 0.4;
MeshSize{Point In BoundingBox{-0.3, -0.3, -1, 0.3, 0.3, 1}} = 0.075;
MeshSize{PointsOf{Surface{4};}} = 0.1;

Physical Surface("matrix") = {3};
Physical Surface("inclusion") = {4};
