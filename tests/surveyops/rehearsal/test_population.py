import pandas as pd

from surveyops.rehearsal.population import fill

POOL = pd.DataFrame({"household": list("abbccc"), "age": [70, 30, 31, 40, 41, 5]})


def test_each_area_holds_exactly_its_people_in_whole_households():
    people = pd.Series({"x": 1, "y": 0, "z": 50})
    population = fill(people, POOL, seed=1)
    assert population.persons.groupby("area").size().to_dict() == {"x": 1, "z": 50}
    assert population.households_in("y") == []
    rosters = {tuple(member["age"] for member in home) for home in population.households_in("z")}
    assert rosters == {(70,), (30, 31), (40, 41, 5)}
