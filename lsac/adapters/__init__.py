"""Our games and agents, in the shapes that Gymnasium, PettingZoo and RLCard expect."""
