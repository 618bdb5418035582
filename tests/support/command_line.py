"""Run the command line inside the test's own process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from maintplan.cli import main


def _refuse(constant):
    raise AssertionError(f"{constant} is not valid JSON")


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        """Standard output, which must be exactly one strictly valid document."""
        return json.loads(self.out, parse_constant=_refuse)


def run_cli(*args):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([str(arg) for arg in args])
    return Result(status, out.getvalue(), err.getvalue())
