"""Conjugate gradients on many samples at once, preconditioned with the mean material's factor.

Every sample's matrix is close to the mean one, so a few steps suffice. The one factor is shared by
all threads, and no sample's matrix is ever assembled.
"""
