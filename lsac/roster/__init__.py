"""From an agent's name to something that plays."""
