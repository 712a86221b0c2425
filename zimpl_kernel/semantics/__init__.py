"""Scopes, sorts and signatures: what the tree means, without any data."""
