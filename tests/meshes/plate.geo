// The rectangle [0, 2] x [0, 1]: triangles on the left, clockwise quadrilaterals on the right.
// Each plate-*.msh is made by: gmsh -2 plate.geo -format msh22|msh40|msh41 [-bin] -o NAME
// The parametric ones add -save_parametric, and the partitioned ones -part 3, as text with -part_ghosts.
// plate-41-text-one-partition.msh is the second file that -part_split makes of that.
size = 0.4;
Point(1) = {0, 0, 0, size};
Point(2) = {1, 0, 0, size};
Point(3) = {2, 0, 0, size};
Point(4) = {2, 1, 0, size};
Point(5) = {1, 1, 0, size};
Point(6) = {0, 1, 0, size};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {7, -4, -3, -2};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Recombine Surface {2};

Physical Curve("inlet", 1) = {6};
Physical Curve(2) = {3};
Physical Curve("both ends", 3) = {3, 6};
Physical Curve("middle", 4) = {7};
Physical Surface("left", 5) = {1};
Physical Surface("all", 6) = {1, 2};
