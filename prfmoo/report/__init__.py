"""The HTML pages and the Plotly figures.

Start with `page`, which fills the templates in assets/ and embeds the data from `payload`. The
page's script starts at assets/main.js. `figures` draws the charts that `prfmoo.figure` returns.
The sentences come from `prfmoo.wording`.
"""
