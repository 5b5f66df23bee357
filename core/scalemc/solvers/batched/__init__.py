"""A multifrontal Cholesky solver that works on eight samples at once, one per SIMD lane.

The unit of storage is a *block*: the 2×2 coupling of two nodes, as four vectors (xx, xy, yx, yy).
"""
