// gmsh -2 -format msh41 round-bracket.geo
// The fillet runs into the underside of the shelf without a corner.
SetFactory("OpenCASCADE");
Point(1) = {0, 0, 0}; Point(2) = {26, 0, 0}; Point(3) = {26, 36, 0}; Point(4) = {56, 36, 0};
turn = Atan2(40, 54) + Acos(30 / Hypot(54, 40));
Point(5) = {56 + 30 * Cos(turn), 36 + 30 * Sin(turn), 0};
Point(6) = {110, 76, 0}; Point(7) = {110, 90, 0}; Point(8) = {75, 90, 0};
Point(9) = {0, 90, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Circle(3) = {3, 4, 5}; Line(4) = {5, 6}; Line(5) = {6, 7};
Line(6) = {7, 8}; Line(7) = {8, 9}; Line(8) = {9, 1};
Circle(9) = {13, 15, 0, 5}; Circle(10) = {13, 75, 0, 5};
Curve Loop(1) = {1:8}; Curve Loop(2) = {9}; Curve Loop(3) = {10};
Plane Surface(1) = {1, 2, 3};
Physical Curve("bolts") = {9, 10};
Physical Curve("shelf") = {6};
Physical Curve("wall") = {8};
Physical Surface("bracket") = {1};
Mesh.MeshSizeMax = 7;
Mesh.MeshSizeFromCurvature = 12;
