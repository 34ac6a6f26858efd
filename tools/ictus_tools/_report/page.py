"""The frame of a page, and its tables."""

from collections.abc import Iterable, Sequence

from ictus import __version__
from ictus_tools._report.chart import GREY, INK, WIDTH, text

_STYLE = f"""
body {{ font: 15px/1.45 system-ui, sans-serif; color: {INK}; background: white; max-width: {WIDTH}px;
  margin: 1.5em auto; padding: 0 1em; overflow-wrap: anywhere }}
h1 {{ font-size: 1.5em; margin-bottom: 0 }} h2 {{ font-size: 1.15em; margin: 1.4em 0 .2em }}
h3 {{ font-size: 1em; margin: 1.2em 0 0 }} p {{ margin: .3em 0 }} svg {{ display: block; width: 100% }}
table {{ border-collapse: collapse; font-size: .87em; width: 100%; font-variant-numeric: tabular-nums }}
th, td {{ padding: .2em .5em; text-align: right; border-bottom: 1px solid #e4e7eb; overflow-wrap: normal }}
th:first-child, td:first-child {{ text-align: left }} summary {{ cursor: pointer }} .quiet {{ color: {GREY} }}
"""


def page(title: str, lead: str, body: Iterable[str]) -> str:
    """`title` and `lead` are text; `body` is markup."""
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        f"<title>{text(title)}</title><style>{_STYLE}</style></head><body><h1>{text(title)}</h1>"
        f"{paragraph(f'ictus {__version__} is a research tool, not a medical device.', quiet=True)}{paragraph(lead)}"
        f"{''.join(body)}</body></html>\n"
    )


def paragraph(words: str, *, quiet: bool = False) -> str:
    return f'<p class="quiet">{text(words)}</p>' if quiet else f"<p>{text(words)}</p>"


def heading(words: str, level: int = 2) -> str:
    return f"<h{level}>{text(words)}</h{level}>"


def table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header."""
    lines = (
        "<tr>" + "".join(f"<td>{text(cell)}</td>" if index else f"<th>{text(cell)}</th>" for cell in row) + "</tr>"
        for index, row in enumerate(rows)
    )
    return f"<table>{''.join(lines)}</table>"
