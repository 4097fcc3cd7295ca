// The confined cylinder, with a boundary layer whose first cells are stretched 1000:1.
SetFactory("OpenCASCADE");
size = 0.13;
Rectangle(1) = {-15, -2, 0, 30, 4};
Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
cylinder() = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
MeshSize{PointsOf{Surface{3};}} = 0.7;
MeshSize{PointsOf{Curve{cylinder()};}} = size;

Field[1] = BoundaryLayer;
Field[1].CurvesList = {cylinder()};
Field[1].Size = size / 1000;
Field[1].Ratio = 1.3;
Field[1].Thickness = 0.25;
Field[1].Quads = 1;
BoundaryLayer Field = 1;
