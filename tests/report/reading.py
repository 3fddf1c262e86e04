"""Reading notes and reports by their numbers, so that a test outlives a change of wording."""

import base64
import html
import json
import re

import numpy as np

import revprod_engine as rp


def figures_in(text):
    """The numbers of a text, as they are printed but without thousands separators."""
    return re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?%?", re.sub(r"(?<=\d),(?=\d{3})", "", text.replace("−", "-")))


def quotes(text, *figures):
    """Whether the text has these printed numbers, in this order."""
    remaining = iter(figures_in(text))
    return all(figure in remaining for figure in figures)


def notes_on(source, topic, *figures, level="warning"):
    """The notes of a result, or of anything else with notes, that have this topic and level and quote the numbers."""
    notes = source.reported_notes() if isinstance(source, rp.Result) else source.notes
    return [note for note in notes if (note.topic, note.level) == (topic, level) and quotes(str(note), *figures)]


class Report:
    """What a reader sees of `html_report`: its text, its opening sentences and the data of its charts."""

    def __init__(self, result):
        page = rp.html_report(result).partition("<body>")[2].partition("<script>")[0]
        self.text = html.unescape(re.sub(r"<[^>]*>", " ", page))
        self.headline = html.unescape(" ".join(re.findall(r'<p class="answer">(.*?)</p>', page)))
        charts = [json.loads(html.unescape(text)) for text in re.findall(r'data-figure="([^"]*)"', page)]
        self.traces = [trace for chart in charts for trace in chart["data"]]

    def draws(self, **axes):
        """The number of traces that have these values on these axes. Clouds of firms are in single precision."""
        return sum(all(_same(trace.get(axis), values) for axis, values in axes.items()) for trace in self.traces)


def _same(drawn, expected):
    if isinstance(drawn, dict):
        drawn = np.frombuffer(base64.b64decode(drawn["bdata"]), drawn["dtype"])
    if drawn is None or len(drawn) != len(expected) or isinstance(drawn[0], str):
        return False
    return np.allclose(np.array(drawn, float), np.array(expected, float), rtol=1e-5, atol=1e-8, equal_nan=True)
