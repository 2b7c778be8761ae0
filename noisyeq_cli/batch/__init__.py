"""Many checks at once: finding the pairs, running them, and saving rows as they come."""
