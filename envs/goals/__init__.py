"""Mxplainer's goal search, under `mcr`: the nearest hands that are worth a win."""
