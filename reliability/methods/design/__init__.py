"""The value of a constant at which a limit state reaches a target reliability index."""
