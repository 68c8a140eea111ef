import pytest

from surveyops.studies.study_file import StudyFile
from tabular import InputError
from tests.studies import design

TEXT = StudyFile.template("health-exam").to_toml()


def test_a_study_file_loads_back_as_it_was():
    assert StudyFile.parse(TEXT, name="study.toml") == StudyFile.template("health-exam")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("per_location", "per_locaton", "segments: 'per_locaton' .* Did you mean 'per_location'"),
        ("max = 17", "max = 18", "'Children' and 'Adults to 60' overlap"),
        ("rate = 0.003", "rate = 3", "domain 2, rate: Input should be less than or equal to 1"),
        ("percent = 50.0", "percent = 40.0", "add up to 90 percent"),
        ('name = "sex"', 'name = "weight"', "uses the name weight itself"),
        ("age = {", "insured = {", "depends on 'insured', which is not avail"),
        ('after = "interview"', 'after = "examination"', "comes after 'examination'"),
        ('probability = "person_probability"', "", "would not carry the recorded probabilities"),
        ('base_weight = "base_weight"', 'base_weight = "release_factor"', "base_weight must be"),
        ("[psus]", "[psus", "not valid TOML"),
    ],
)
def test_a_faulty_study_file_is_refused(old, new, message):
    assert old in TEXT
    with pytest.raises(InputError, match=f"^study.toml: .*{message}"):
        StudyFile.parse(TEXT.replace(old, new), name="study.toml")


def test_values_are_read_as_typed_and_checked():
    clean = design().clean_values
    assert clean("screener", {"age": " 7.0", "sex": "Female"}) == {"age": 7, "sex": "female"}
    assert clean("interview", {"insured": ""}) == {}
    for given, message in [
        ({"age": 121, "sex": "male"}, "from 0 to 120, not '121'"),
        ({"age": 7.5, "sex": "male"}, "whole number"),
        ({"age": 7, "sex": "mael"}, "Did you mean 'male'"),
        ({"sex": "male"}, "Age is needed"),
    ]:
        with pytest.raises(InputError, match=message):
            clean("screener", given)
