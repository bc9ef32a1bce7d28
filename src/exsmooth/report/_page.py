"""One self-contained HTML page of summaries and figures."""

import base64
import html
import io
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ._summary import Summary, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
:root {{color-scheme: light dark}}
body {{font: 15px/1.5 system-ui, sans-serif; max-width: 64em; margin: 2em auto; padding: 0 1em}}
h1 {{font-size: 1.7em; overflow-wrap: anywhere}}
section, figure {{margin: 0 0 2em}}
img {{max-width: 100%; border-radius: 4px}}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


def html_page(
    title: str, summaries: Iterable[Summary | Table], figures: Iterable["Figure"] = ()
) -> str:
    """Return a page that refers to no other file. It is ASCII, so any encoding can save it."""
    parts = [f"<section>\n{summary.as_html()}\n</section>" for summary in summaries]
    parts += map(_image, figures)
    page = _PAGE.format(title=html.escape(title), body="\n".join(parts))
    return page.encode("ascii", "xmlcharrefreplace").decode()


def _image(figure: "Figure") -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=180, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
    description = html.escape(str(figure.get_label() or "Figure"))
    width = round(100 * figure.get_figwidth())
    return f'<figure><img alt="{description}" width="{width}" src="{source}"></figure>'
