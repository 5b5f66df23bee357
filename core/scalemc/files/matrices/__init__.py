"""The parts of `files.matrix`: rows, listed constants, labels, titles and workbooks."""
