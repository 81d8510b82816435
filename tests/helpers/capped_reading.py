"""Reading a file in a process with little memory."""

import json

from tests.helpers.processes import run_python

READ = """
    import sys
    from ndi_frames import InvalidInputError, read_transactions
    try:
        print(read_transactions(sys.argv[1], **eval(sys.argv[2])).shape)
    except InvalidInputError as error:
        print(error)
"""


def outcome(path, **options):
    """Return the shape or the refusal, from a process with little memory."""
    return run_python(READ, path, options, gigabytes=2)


def write_records(path, records):
    is_lines = path.suffix == ".jsonl"
    path.write_text("\n".join(map(json.dumps, records)) if is_lines else json.dumps(records))
    return path
