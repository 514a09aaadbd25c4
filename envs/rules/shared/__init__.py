"""`standard`, `popular` and `mcr`: one compiled kernel, and a description of each."""
