"""Print tables as Markdown, ready for the docs."""

import math


def row(name, values, digits=2):
    return [name, *("" if math.isnan(value) else f"{value:.{digits}f}" for value in values)]


def show(title, header, rows):
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
