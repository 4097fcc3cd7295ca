// Five pillars in a channel, in micrometres. Mesh it with: gmsh -2 -order 2 sieve-pillars.geo
SetFactory("OpenCASCADE");
radius = 35;

Rectangle(1) = {-300, -200, 0, 600, 400};
For k In {0:2}
  Disk(10 + k) = {-70, 120 * (k - 1), 0, radius};
EndFor
For k In {0:1}
  Disk(20 + k) = {70, 120 * (k - 0.5), 0, radius};
EndFor
BooleanDifference(2) = {Surface{1}; Delete;}{Surface{10:12, 20:21}; Delete;};

Physical Curve("pillars") = Curve In BoundingBox{-200, -190, -1, 200, 190, 1};
Physical Surface("fluid") = {2};
Mesh.MeshSizeMax = 60;
Mesh.MeshSizeFromCurvature = 14;
