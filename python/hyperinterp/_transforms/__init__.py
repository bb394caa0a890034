"""Ways to apply a basis at the nodes of a rule."""
