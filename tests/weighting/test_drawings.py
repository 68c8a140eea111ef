from xml.etree import ElementTree

import numpy as np
import pytest

from weighting.output.drawings import histogram, stacked_bars


def parts_of(svg):
    """Each box's left, top, width and height, and where each text is."""
    root = ElementTree.fromstring(svg)
    sides = ("x", "y", "width", "height")
    boxes = np.array([[float(each.get(side)) for side in sides] for each in root.iter("rect")])
    places = {
        each.text: float(each.get("transform").removeprefix("translate(").split()[0])
        for each in root.iter("text")
    }
    return boxes, places


def test_a_histograms_bars_are_as_high_as_their_counts_and_lie_over_their_values():
    boxes, at = parts_of(histogram(np.array([1000.0, 1000, 1000, 4000]), title="<a>", label="W"))
    first, last = boxes[boxes[:, 3] > 0]
    assert first[3] == pytest.approx(3 * last[3], abs=0.03)
    assert [first[0], last[0] + last[2]] == pytest.approx([at["1,000"], at["4,000"]], abs=0.02)
    assert "<a>" in at


@pytest.mark.parametrize(("weight", "label"), [(1, "1.00"), (0.002, "0.00200"), (2e6, "2,000,000")])
def test_equal_weights_are_one_bar_over_that_weight(weight, label):
    boxes, at = parts_of(histogram(np.full(5, float(weight)), title="a", label="W"))
    [bar] = boxes[boxes[:, 3] > 0]
    assert bar[0] + bar[2] / 2 == pytest.approx(at[label], abs=0.02)


def test_stacked_bars_start_where_the_last_ended():
    boxes, at = parts_of(stacked_bars(["a", "b"], {"Yes": [30, 20], "No": [10, 10]}, label="Cases"))
    bars = boxes[[0, 1, 3, 4]]
    assert bars[:, 0] == pytest.approx([at[each] for each in ("0", "0", "30", "20")], abs=0.02)
    ends = [at[each] for each in ("30", "20", "40", "30")]
    assert bars[:, 0] + bars[:, 2] == pytest.approx(ends, abs=0.02)
