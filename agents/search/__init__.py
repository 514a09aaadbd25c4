"""One batched search, over a learned model or the engine."""
