"""The loop in which agents play, and the workers that it is spread over."""
