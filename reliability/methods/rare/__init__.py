"""Building blocks for sampling small probabilities in standard normal space."""
