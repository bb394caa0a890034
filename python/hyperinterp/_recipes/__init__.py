"""Whole jobs in one call, and conversions of their results."""
