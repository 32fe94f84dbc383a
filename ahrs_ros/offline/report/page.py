"""Write a command's outcome as one self-contained HTML page."""

import base64
import io
from html import escape
from pathlib import Path

from ahrs_ros.offline.outcome import Outcome, Table
from ahrs_ros.offline.writers import open_output

PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ font: 15px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; }}
h1 {{ font-size: 1.5em; overflow-wrap: anywhere; }} h2 {{ font-size: 1.1em; margin-top: 2em; }}
table {{ border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums; }}
th, td {{ text-align: left; padding: .25em 1.5em .25em 0; border-bottom: 1px solid #ddd; }}
.note {{ background: #fff6dd; border-left: 4px solid #e0a800; padding: .4em .8em; }}
img {{ max-width: 100%; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def write_report(path: Path, title: str, outcome: Outcome, notes: list[str]) -> None:
    parts = [f'<p class="note">{escape(note)}</p>' for note in notes]
    parts += [f"<p>{escape(b)}</p>" if isinstance(b, str) else _table(b) for b in outcome.blocks]
    for caption, figure in outcome.figures():
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
        source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
        parts.append(f'<h2>{escape(caption)}</h2>\n<img alt="{escape(caption)}" src="{source}">')
    with open_output(path) as file:
        file.write(PAGE.format(title=escape(title), body="\n".join(parts)))


def _table(table: Table) -> str:
    rows = (
        "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in row)
        for i, row in enumerate(table)
        for tag in ["td" if i else "th"]
    )
    return "<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"
