"""The manual's pages, as Markdown."""

import re


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text()))
    return [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
