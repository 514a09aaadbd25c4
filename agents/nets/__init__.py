"""Networks. Each is built as `Network(shape, outputs, **options)` and maps (n, *shape) to
(n, outputs). The first outputs belong to the actions, and any further one to the position.
A constructor with a parameter `encoder` is also given the Encoder of its features.

A network that remembers earlier turns also has `memory_size` and `step`: see `Tilewise`.
If it starts afresh in each round, `forgets_rounds = True` lets imitation shuffle the rounds.
One with `reads_bytes = True` is given its features as int8, and not as floating-point numbers.
"""
