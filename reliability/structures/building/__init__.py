"""A building file and the OpenSees model made from it."""
