"""Readers, which turn a file or Arrow data into cells.

A reader knows a format, and nothing of what the cells mean: that is the job of `layouts`. Start at
`formats.read_file`, which chooses the reader. The modules named ``*_limit``, ``*_limits`` and
``survey_*`` refuse a small file that would fill the memory once it is unpacked.
"""
