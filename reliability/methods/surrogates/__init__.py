"""Cheap functions fitted to model runs, on points of standard normal space."""
