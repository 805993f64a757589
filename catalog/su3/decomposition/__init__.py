"""Decomposing anyone's representation into our irreps."""
