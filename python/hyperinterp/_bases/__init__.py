"""Bases, as files hold them."""
