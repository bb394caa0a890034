"""Operators. They see coefficients, degrees and variances, and never a domain."""
