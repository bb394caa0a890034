"""Domains: one file each. A domain supplies rules and a basis, and never sees an operator."""
