// gmsh -2 -format msh41 plate.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-60, -25, 0, 120, 50};
Disk(2) = {0, 0, 0, 10};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Physical Curve("left") = Curve In BoundingBox{-61, -26, -1, -59, 26, 1};
Physical Curve("right") = Curve In BoundingBox{59, -26, -1, 61, 26, 1};
Physical Curve("hole") = Curve In BoundingBox{-11, -11, -1, 11, 11, 1};
Physical Surface("plate") = {3};
Mesh.MeshSizeMax = 5;
Mesh.MeshSizeFromCurvature = 36;
Mesh.RecombineAll = 1;
