"""Spaces, and the polynomials that are fitted in them."""
