"""Matches, leagues and their statistics."""
