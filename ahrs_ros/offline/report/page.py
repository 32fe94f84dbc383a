"""Write a command's outcome as one self-contained HTML page."""

import base64
import io
from html import escape
from pathlib import Path

from ahrs_ros.offline.outcome import LEVELS, Alert, Outcome, Table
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
td {{ overflow-wrap: anywhere; }} td:first-child {{ white-space: nowrap; }}
.alert {{ border-left: 6px solid; padding: .5em .8em; margin: .5em 0; overflow-wrap: anywhere; }}
.alert b {{ margin-right: .6em; text-transform: uppercase; font-size: .85em; }}
.error {{ background: #fde4e1; border-color: #b3261e; }}
.warning {{ background: #fff1cc; border-color: #d98e00; }}
.advice {{ background: #e4eefb; border-color: #2a66b0; }}
.good {{ background: #e2f4e5; border-color: #2e7d32; }}
.notes {{ color: #555; font-size: .9em; padding-left: 1.2em; overflow-wrap: anywhere; }}
img {{ max-width: 100%; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def write_report(path: Path, title: str, outcome: Outcome, notes: list[str]) -> None:
    alerts = [block for block in (*outcome.blocks, *outcome.alerts) if isinstance(block, Alert)]
    # One with no bullet sums the others up.
    alerts.sort(key=lambda alert: (bool(alert.bullet), LEVELS.index(alert.level)))
    parts = [f'<p class="alert {a.level}"><b>{a.level}</b> {escape(a.text)}</p>' for a in alerts]
    parts += [
        f"<p>{escape(block)}</p>" if isinstance(block, str) else _table(block)
        for block in outcome.blocks
        if not isinstance(block, Alert)
    ]
    if notes := [note for note in notes if note not in {alert.text for alert in alerts}]:
        items = "".join(f"<li>{escape(note)}</li>" for note in notes)
        parts.append(f'<h2>Notes</h2>\n<ul class="notes">{items}</ul>')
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
