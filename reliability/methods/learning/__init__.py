"""Learning a limit state from few runs, and checking what was learnt."""
