// The confined cylinder in one piece. Its edges are h long at the ends of the channel, and a share of that on the body.
DefineConstant[h = 2, share = 0.25];
Point(1) = {-15, -2, 0, h}; Point(2) = {15, -2, 0, h}; Point(3) = {15, 2, 0, h}; Point(4) = {-15, 2, 0, h};
Point(5) = {0, 0, 0};
Point(6) = {1, 0, 0, share * h}; Point(7) = {0, 1, 0, share * h};
Point(8) = {-1, 0, 0, share * h}; Point(9) = {0, -1, 0, share * h};
// The gaps beside the body need short edges on the walls too.
Point(10) = {0, -2, 0, share * h}; Point(11) = {0, 2, 0, share * h};
Line(1) = {1, 10}; Line(2) = {10, 2}; Line(3) = {2, 3}; Line(4) = {3, 11}; Line(5) = {11, 4}; Line(6) = {4, 1};
Circle(7) = {6, 5, 7}; Circle(8) = {7, 5, 8}; Circle(9) = {8, 5, 9}; Circle(10) = {9, 5, 6};
Curve Loop(1) = {1:6}; Curve Loop(2) = {7:10}; Plane Surface(1) = {1, 2};
Physical Curve("inlet") = {6}; Physical Curve("outlet") = {3}; Physical Curve("cylinder") = {7:10};
Physical Surface("fluid") = {1};
