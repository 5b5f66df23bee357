"""The pieces that tabs are made of."""
