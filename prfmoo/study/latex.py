"""A study's tables for LaTeX, in which a user's names stay text."""

import unicodedata
from typing import Final

from prfmoo.study.results import Study
from prfmoo.study.text_tables import Cell, TextTable, median_tables, profit_table, rank_table

_OPENING: Final = r"""% Compile this file alone, or \input it in a document that loads booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\prfmooend{}
\else
  \documentclass{article}
  \usepackage{booktabs}
  \begin{document}
  \def\prfmooend{\end{document}}
\fi
% A character that pdfLaTeX lacks is printed as its code, instead of stopping the document.
\providecommand{\prfmoochar}[2]{\ifdefined\Umathcode#1\else
  \ifcsname u8:\detokenize{#1}\endcsname{\fontencoding{T1}\selectfont#1}\else(U+#2)\fi\fi}
"""
_LEGEND: Final = (
    r" The best is in bold, and $\dagger$ marks those that the tests cannot tell from it."
    r" Any range is a 95\% interval."
)
_ESCAPES: Final = {character: f"\\{character}" for character in "&%#_{}$"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    # These would be read as an option of the row before.
    **{character: f"{{{character}}}" for character in "[*"},
}
_TABLES_PER_FLUSH: Final = 12  # LaTeX fails if too many tables wait for a page.
_ROWS_PER_TABLE: Final = 20  # A table cannot run over the end of a page.


def study_latex(study: Study) -> str:
    """The content of tables.tex."""
    tables = [
        _table(table._replace(rows=table.rows[start : start + _ROWS_PER_TABLE]))
        for table in (rank_table(study), profit_table(study), *median_tables(study))
        if table
        for start in range(0, len(table.rows), _ROWS_PER_TABLE)
    ]
    for at in range(_TABLES_PER_FLUSH, len(tables), _TABLES_PER_FLUSH):
        tables[at] = "\\clearpage\n" + tables[at]
    return "\n".join([_OPENING, *(tables or ["The study has no results."]), "\\prfmooend\n"])


def _table(table: TextTable) -> str:
    has_marks = any(cell.is_best for row in table.rows for cell in row)
    # Beside each other, columns of names may be too wide for the page, so they wrap.
    names = "l" if table.text_columns == 1 else r"p{0.27\linewidth}p{0.44\linewidth}"
    alignment = names + "r" * (len(table.header) - table.text_columns)
    body = []
    for row in table.rows:
        body.append([_marked(cell) for cell in row])
        if any(cell.interval for cell in row):
            body.append([cell.interval and rf"\scriptsize {_text(cell.interval)}" for cell in row])
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\caption[]{{{_text(table.caption)}{_LEGEND if has_marks else ''}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        " & ".join(map(_text, table.header)) + r" \\",
        r"\midrule",
        *(" & ".join(cells) + r" \\" for cells in body),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _marked(cell: Cell) -> str:
    text = _text(cell.text)
    if cell.is_best:
        return rf"\textbf{{{text}}}"
    return rf"$\dagger$\,{text}" if cell.is_contender else text


def _text(text: str) -> str:
    escaped = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return escaped.replace("--", "-{}-{}")  # Two hyphens would become a dash.


def _character(character: str) -> str:
    if not character.isprintable():
        return " "
    if character.isascii():
        return _ESCAPES.get(character, character)
    return rf"\prfmoochar{{{character}}}{{{ord(character):04X}}}"
