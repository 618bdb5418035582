"""The page for planners. It calls only the public library; `maintplan serve` starts it."""
