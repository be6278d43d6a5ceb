"""One module for each top-level table of a study file, named after it.

Each defines ``read(value, study)``, which checks the table and returns the object it stands for.
``study.section(name)`` calls it once, and adds the file and the table's name to any InputError.

A module may also define ``describe(study, folder) -> list[str]``, lines for ``reliability check``; and
``WAYS``, the sets of keys for each way of giving the table, so that ``--set`` of a key of one way removes
those of the others.
"""
