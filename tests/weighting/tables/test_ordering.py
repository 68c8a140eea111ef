from weighting.tables.ordering import in_order


def test_listed_values_come_first_and_the_others_keep_their_order():
    rows = [["2", "good"], ["2", "other"], ["2", "poor"], ["10", "Fair"], ["10", "poor"]]
    orders = {"health": ["poor", "fair", "good"]}
    assert in_order(orders, ["zone", "Health"], rows) == [2, 0, 1, 4, 3]
    swapped = [["good", "10"], ["poor", "2"], ["poor", "10"]]
    assert in_order(orders, ["health", "zone"], swapped) == [1, 2, 0]
