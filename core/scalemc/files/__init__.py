"""Reading and writing: meshes, study files, matrices as text, results and tables."""
