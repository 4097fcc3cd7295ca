// The fluid round a rotor with three blades, out to the circle that it slides along.
// Mesh it with: gmsh -2 -order 2 pump-rotor.geo
SetFactory("OpenCASCADE");
slide = 1.2;
hub = 0.45;
reach = 0.85;    // of the centre of a blade's round tip
half_width = 0.15;

Disk(1) = {0, 0, 0, slide};
Disk(2) = {0, 0, 0, hub};
For k In {0:2}
  Rectangle(10 + k) = {0, -half_width, 0, reach, 2 * half_width};
  Disk(20 + k) = {reach, 0, 0, half_width};
  Rotate {{0, 0, 1}, {0, 0, 0}, k * 2 * Pi / 3} {Surface{10 + k, 20 + k};}
EndFor
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2, 10:12, 20:22}; Delete;};

inside = slide - 0.05;
Physical Curve("rotor") = Curve In BoundingBox{-inside, -inside, -1, inside, inside, 1};
Physical Surface("fluid") = {3};
Mesh.MeshSizeMax = 0.17;
Mesh.MeshSizeFromCurvature = 16;
