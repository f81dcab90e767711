"""The results as one self-contained HTML page."""
import base64
from html import escape
from typing import Iterable

from .charts import Charts
from .fit import sample_period
from .plan import Question, Results
from .replayer import Replayer
from .wording import Code, Section, Table, printable, sections

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #0f172a; background: white;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { font-size: 1.15rem; margin: 1.8rem 0 .4rem; border-bottom: 1px solid #cbd5e1 }
p { margin: .4rem 0 } img { width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .8rem; text-align: right; white-space: nowrap }
.text { text-align: left; white-space: normal }
tbody tr:nth-child(odd), pre { background: #f1f5f9 }
pre { padding: .8rem; overflow-x: auto }
"""


def _part(part: str | Table) -> str:
    if not isinstance(part, Table):
        return f"<pre>{escape(part)}</pre>" if isinstance(part, Code) else f"<p>{escape(part)}</p>"

    def row(tag: str, cells: Iterable[str], text_column: int) -> str:
        return "<tr>" + "".join(
            f"<{tag}{' class=text' * (index == text_column)}>{escape(cell)}</{tag}>"
            for index, cell in enumerate(cells)) + "</tr>"

    body = "".join(row("td", cells, part.text_column) for cells in part.rows)
    return f"<table><thead>{row('th', part.heading, part.text_column)}<tbody>{body}</table>"


def _section(section: Section) -> str:
    return f"<h2>{escape(section.title)}</h2>\n" + "\n".join(map(_part, section.parts))


def _picture(title: str, png: bytes) -> str:
    return (f'<h2>{title}</h2><img alt="{title}" '
            f'src="data:image/png;base64,{base64.b64encode(png).decode()}">')


def _pictures(results: Results, replayer: Replayer) -> list[str]:
    """Of the heap that was asked about, or else of the one that is recommended."""
    best, fit = results["recommendation"], results.get("fit", {})
    heap = (Question(fit["resource"], fit["heap_bytes"]) if fit
            else Question(best["resource"], best["bytes"]))
    trace = replayer.traces[fit["trace"]] if "trace" in fit else replayer.trace
    period = sample_period(trace)
    run = replayer.run(trace, heap.layout(replayer.traces), heap.heap_bytes, sample_period=period)
    if not run.calls_served:
        return []
    charts = Charts(trace, run, heap.heap_bytes, period)
    label = (f"{heap.resource} in {heap.heap_bytes:,} bytes"
             + ", until it fails" * (not run.served))
    return [_picture(f"Live bytes and the largest free block: {label}", charts.over_time()),
            _picture("The heap, address against time", charts.heap_map()),
            _picture("Requests by size", charts.histogram())]


def as_html(results: Results, replayer: Replayer) -> str:
    parts = list(sections(results))
    before = 1 + next(at for at, part in enumerate(parts) if part.title.startswith("Each resource"))
    *rest, verdict = map(_section, parts)
    names = ", ".join(trace["file"] for trace in results["traces"])
    title = escape(f"Heap plan for {printable(names)}")
    return "\n".join([
        '<!DOCTYPE html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">",
        f"<title>{title}</title><style>{STYLE}</style><h1>{title}</h1>", verdict,
        *rest[:before], *_pictures(results, replayer), *rest[before:], "</html>\n"])
