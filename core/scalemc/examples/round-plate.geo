// gmsh -2 -format msh41 round-plate.geo
// The fibres confine the peak to a thin layer above and below the hole, so the cells are finest there.
Point(1) = {-60, -25, 0}; Point(2) = {60, -25, 0}; Point(3) = {60, 25, 0}; Point(4) = {-60, 25, 0};
Point(5) = {0, 0, 0}; Point(6) = {10, 0, 0}; Point(7) = {0, 10, 0}; Point(8) = {-10, 0, 0};
Point(9) = {0, -10, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Circle(5) = {6, 5, 7}; Circle(6) = {7, 5, 8}; Circle(7) = {8, 5, 9}; Circle(8) = {9, 5, 6};
Curve Loop(1) = {1:4}; Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Physical Curve("left") = {4};
Physical Curve("right") = {2};
Physical Curve("hole") = {5:8};
Physical Surface("plate") = {1};
Field[1] = MathEval;
Field[1].F = "0.7 + 0.42 * Sqrt(x^2 + (Abs(y) - 10)^2)";
Background Field = 1;
Mesh.MeshSizeMax = 10;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.RecombineAll = 1;
