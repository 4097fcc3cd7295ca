// A channel with a round pocket in its floor, without the disc that the rotor turns in.
// Mesh it with: gmsh -2 -order 2 pump-stator.geo
SetFactory("OpenCASCADE");
slide = 1.2;
pocket = 1.4;

Rectangle(1) = {-3.5, 0, 0, 7, 1.8};
Disk(2) = {0, 0, 0, pocket};
Disk(3) = {0, 0, 0, slide};
BooleanUnion(4) = {Surface{1}; Delete;}{Surface{2}; Delete;};
BooleanDifference(5) = {Surface{4}; Delete;}{Surface{3}; Delete;};

Physical Curve("inlet") = Curve In BoundingBox{-3.6, -1, -1, -3.4, 2, 1};
Physical Curve("outlet") = Curve In BoundingBox{3.4, -1, -1, 3.6, 2, 1};
Physical Surface("fluid") = {5};
Mesh.MeshSizeMax = 0.27;
