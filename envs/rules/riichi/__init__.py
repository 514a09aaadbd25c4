"""Riichi by Tenhou's rules, in compiled code: rounds, their settlement, and whole matches."""
