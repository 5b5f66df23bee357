"""The parts of `files.matrix`: tokens, rows, cells, constants, labels, titles and workbooks."""
