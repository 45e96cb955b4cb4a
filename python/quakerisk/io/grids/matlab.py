"""The matrices that a MATLAB file assigns, as in `mpc.bus = [1 2; 3 4]`. The file is parsed, and never run."""

import re
from typing import NamedTuple

_BLOCK_COMMENT = re.compile(r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$")
_LINE_COMMENT = re.compile(r"[%#].*")
_MATRIX_ASSIGNMENT = re.compile(r"\.(\w+)\s*=\s*\[([^\]\[]*)\]")
_CONTINUATION = "..."


class MatrixRow(NamedTuple):
    """The cells of a row, and the line of the file on which it starts."""

    line: int
    cells: list[str]


def without_comments(text: str) -> str:
    """The code alone, on the lines where it was."""
    text = _BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n"), text)
    return _LINE_COMMENT.sub("", text)


def line_at(code: str, position: int) -> int:
    """The line, from 1, that holds this character."""
    return code.count("\n", 0, position) + 1


def parse_matrices(code: str) -> dict[str, list[MatrixRow]]:
    """Each matrix by its name after the dot, from code without comments."""
    matrices = {}
    for assignment in _MATRIX_ASSIGNMENT.finditer(code):
        name, body = assignment.groups()
        matrices[name] = _parse_rows(body, line_at(code, assignment.start(2)))
    return matrices


def _parse_rows(body: str, first_line: int) -> list[MatrixRow]:
    """A row ends at a semicolon, or at the end of a line that is not continued."""
    rows = []
    joined_lines = ""
    start_line = first_line
    for line, content in enumerate(body.split("\n"), first_line):
        before_dots, continuation, _ = content.partition(_CONTINUATION)
        joined_lines += before_dots + " "
        if continuation:
            continue
        for row_text in joined_lines.split(";"):
            cells = row_text.replace(",", " ").split()
            if cells:
                rows.append(MatrixRow(start_line, cells))
        joined_lines = ""
        start_line = line + 1
    return rows
