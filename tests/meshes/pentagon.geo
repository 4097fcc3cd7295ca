// A pentagon with an outlet at x = 1. Each pentagon-N.msh has about N edges along that side, and is made by:
//   gmsh -2 pentagon.geo -setnumber edges N -format msh22 -o pentagon-N.msh
// pentagon-quadrilaterals.msh takes -setnumber edges 4 -setnumber quadrilaterals 1.
DefineConstant[edges = 3, quadrilaterals = 0];
size = 1 / edges;
Point(1) = {0.1, 0.1, 0, size};
Point(2) = {1, 0, 0, size};
Point(3) = {1, 1, 0, size};
Point(4) = {0.4, 1.1, 0, size};
Point(5) = {-0.1, 0.7, 0, size};
For side In {1 : 5}
    Line(side) = {side, side % 5 + 1};
EndFor
Curve Loop(1) = {1 : 5};
Plane Surface(1) = {1};
Mesh.RecombineAll = quadrilaterals;
Mesh.RecombinationAlgorithm = 3;

Physical Curve("outlet") = {2};
Physical Surface("fluid") = {1};
