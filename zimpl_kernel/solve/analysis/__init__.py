"""Questions about a model: conflicts, rays, sensitivity and further solutions."""
