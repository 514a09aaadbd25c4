"""RLCard's game: the library itself behind the Game contract, and its compiled twin."""
