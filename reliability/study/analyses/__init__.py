"""One module for each family of methods, registering them in a tuple ``METHODS``.

All are imported for every study, so they import the methods themselves only when called.
"""
