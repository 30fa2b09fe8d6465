"""Readers for each workbook format.

Start at `detection.tabs_in`, which tells a file's format from its content and calls `xlsx`, `ods`
or `legacy`. The last two run in a child process (see `isolation`). `worksheet` holds what the
readers share: number formats, merged ranges and hidden cells.
"""
