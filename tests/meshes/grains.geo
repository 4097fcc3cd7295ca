// Three grains with narrow throats between them, and a fourth that the wall cuts. The two meshes come from
//     gmsh -2 grains.geo -format msh22 -o grains.msh
//     gmsh -2 grains.geo -format msh22 -o grains-order-6.msh -order 6 -setnumber Mesh.SecondOrderIncomplete 1
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 5, 4.6};
Disk(2) = {1.4, 1.2, 0, 1};
Disk(3) = {3.4, 1.7, 0, 1};
Disk(4) = {1.9, 3, 0, 0.8};
Disk(5) = {3.9, 4.6, 0, 0.7};
BooleanDifference(6) = {Surface{1}; Delete;}{Surface{2:5}; Delete;};
e = 1e-3;
inlet() = Curve In BoundingBox{-e, -e, -e, e, 4.6 + e, e};
outlet() = Curve In BoundingBox{5 - e, -e, -e, 5 + e, 4.6 + e, e};
grains() = Curve In BoundingBox{e, e, -e, 5 - e, 4.6 + e, e};
grains() -= Curve In BoundingBox{-e, 4.6 - e, -e, 5 + e, 4.6 + e, e};
Physical Curve("inlet") = inlet();
Physical Curve("outlet") = outlet();
Physical Curve("grains") = grains();
Physical Surface("fluid") = {6};
Mesh.MeshSizeMin = 0.8;
Mesh.MeshSizeMax = 1;
Mesh.MeshSizeFromPoints = 0;
