"""The rule for a design that changes after the first draw."""

import pytest

from surveyops.design.amendments import completed, judge
from surveyops.design.differences import differences
from surveyops.design.editing import with_statuses
from surveyops.design.field import USUAL_RESULTS
from surveyops.design.shown import shown_labels
from surveyops.design.study_file import StudyFile, template_names
from tabular import InputError
from tests.amendments import FOLLOW_UP, LITERATE, SPANISH, adding, edited, removing, setting
from tests.studies import design

AGE, SEX, INSURED, RESIDENT, VISITS = (("attribute", number) for number in range(5))
SCREENER, INTERVIEW, EXAMINATION = (("stage", number, "dispositions") for number in range(3))
RESULTS = ("fieldwork", "contact_results")
ELSEWHERE = {"code": "elsewhere", "label": "Examined elsewhere", "aapor": "P"}

FASTING_WEIGHT = {
    "name": "fasting",
    "from": "examination",
    "status": "fasting",
    "probability": "fasting_probability",
    "respondent": ["respondent"],
    "nonrespondent": ["nonrespondent"],
    "ineligible": ["not_selected"],
    "step": [{"kind": "nonresponse"}],
}


@pytest.fixture
def old():
    return edited(
        design(),
        adding({"name": "resident", "label": "Lives here", "choices": ["yes", "no"]}, "attribute"),
        adding({"name": "visits", "label": "Visits", "stage": "interview", "max": 9}, "attribute"),
        adding({"label": "Visitor", "where": {"resident": ["no"]}}, "exclusion"),
        adding(FASTING_WEIGHT, "weighting", "stage"),
        setting("fieldwork", contact_results=[each.to_dict() for each in USUAL_RESULTS]),
    )


def verdict(old, *edits):
    return judge(old, completed(old, edited(old, *edits)))


@pytest.mark.parametrize(
    "edits",
    [
        [setting(*AGE, label="Age in years")],
        [setting("stage", 1, label="Questionnaire"), setting(*INTERVIEW, 1, label="Declined")],
        [setting("band", 0, label="Age group")],
        [setting("exclusion", 0, label="Guest"), setting("subsample", 0, label="Fasting")],
        [setting(*RESULTS, 0, label="No answer")],
        [adding(SPANISH, "translation")],
        [adding(LITERATE, "attribute", at=0)],
        [adding(LITERATE | {"stage": "interview"}, "attribute")],
        [adding("other", *SEX, "choices")],
        [setting(*VISITS, max=99)],
        [setting(*SEX, optional=True)],
        [adding({"name": "adult", "of": "age", "starts": [0, 18]}, "band")],
        [adding(FOLLOW_UP, "stage")],
        [adding(ELSEWHERE, *EXAMINATION), adding("elsewhere", "subsample", 0, "missed_by")],
        [adding({"code": "dog", "label": "Dog at the gate", "aapor": "U"}, *RESULTS)],
        [setting("fieldwork", adult_age=16, attempts_before_proxy=3, recontact_share=0.2)],
    ],
)
def test_what_changes_no_selection_is_allowed_and_moves_no_weight(old, edits):
    found = verdict(old, *edits)
    assert (found.refusals, found.moves_weights) == ([], False)


@pytest.mark.parametrize(
    ("edit", "why"),
    [
        (setting("psus", count=6), "who is selected: PSUs › PSUs to draw"),
        (setting("domain", 0, rate=0.1), "who is selected: Domain 'Children' › Rate"),
        (setting("domain", 0, name="Young"), "who is selected: Domain 'Young'"),
        (setting("fieldwork", sessions=["morning", "night"]), "selected: Fieldwork › Sessions"),
        (
            setting("subsample", 0, "parts", 0, groups=[1]),
            "Subsample 'Fasting blood tests' › Parts 1 › Groups",
        ),
        (removing("exclusion", 0), "who is selected: Exclusion 1"),
        (setting("exclusion", 0, member=False), "size of households"),
        (setting(*SEX, name="gender"), "'Sex': it may have been recorded"),
        (removing(*VISITS), "'Visits': it may have been recorded"),
        (setting(*SEX, choices=["woman", "male"]), "the choice 'female' may have been recorded"),
        (setting(*SEX, choices=["Female", "male"]), "the choice 'female' may have been recorded"),
        (setting(*INSURED, choices=[]), "between a number and choices"),
        (setting(*INSURED, stage="examination"), "kept with the stage 'Interview'"),
        (setting(*VISITS, max=5), "any value from 0 to 9"),
        (adding("sometimes", *RESIDENT, "choices"), "'Lives here': selection uses it"),
        (setting(*AGE, max=130), "'Age': selection uses it"),
        (setting(*AGE, from_birth_date=False), "date of birth"),
        (adding(LITERATE | {"optional": False}, "attribute"), "must be optional"),
        (setting("band", 0, starts=[0, 20]), "Band 'Age, grouped'"),
        (setting("stage", 2, after="screener"), "those who completed 'Interview'"),
        (
            removing(*INTERVIEW, 2),
            "'Never reached' of the stage 'Interview' may have been recorded",
        ),
        (setting(*INTERVIEW, 1, code="declined"), "cannot be removed or renamed"),
        (setting(*INTERVIEW, 1, aapor="O"), "its class stays R"),
        (adding(ELSEWHERE, *SCREENER, at=0), "Confirmed rosters have the outcome 'Screened'"),
        (removing(*RESULTS, 0), "'Nobody at home' of the contact results"),
        (setting(*RESULTS, 0, appointment=True), "makes an appointment"),
    ],
)
def test_a_refusal_names_the_part_and_says_why(old, edit, why):
    assert why in " ".join(verdict(old, edit).refusals)


def test_a_stage_cannot_be_removed_nor_an_attribute_become_required(old):
    more = edited(
        old, adding(FOLLOW_UP, "stage"), adding(LITERATE | {"optional": True}, "attribute")
    )
    assert "Stage 'Follow-up'" in verdict(more, removing("stage", 3)).refusals[0]
    assert "stays optional" in verdict(more, setting("attribute", 5, optional=False)).refusals[0]


@pytest.mark.parametrize(
    "edit",
    [
        setting("weighting", "variance", rho=0.5),
        setting("subsample", 0, missed_by=["home"]),
        setting(*SEX, choices=["male", "female"]),
        setting(
            "weighting", "stage", 2, ineligible=[], nonrespondent=["nonrespondent", "ineligible"]
        ),
    ],
)
def test_what_the_recipe_reads_moves_weights(old, edit):
    found = verdict(old, edit)
    assert (found.refusals, found.moves_weights) == ([], True)


def test_a_status_that_nobody_has_yet_moves_no_weight(old):
    died = {"code": "died", "label": "Died", "aapor": "NE"}
    new = with_statuses(edited(old, adding(died, *EXAMINATION)))
    taught = [each.status for each in new.weighting.stages if "ineligible" in each.ineligible]
    assert {"examination", "fasting"} <= set(taught)
    assert new.weighting != old.weighting
    assert not judge(old, new).moves_weights


def test_a_file_that_is_silent_gets_an_optional_attribute_and_keeps_its_targets(old):
    given = edited(
        old, adding(LITERATE, "attribute"), adding(FOLLOW_UP, "stage"), setting(*SEX, optional=True)
    )
    new = completed(old, given)
    assert [each.name for each in new.required_attributes] == ["age", "resident"]
    assert new.target_stage.name == "examination"
    assert completed(new, given) == new


@pytest.mark.parametrize(
    "edit",
    [
        setting("domain", 0, "where", literate=["yes"]),
        setting("exclusion", 0, "where", literate=["yes"]),
        setting("subsample", 0, "parts", 0, "where", literate=["yes"]),
        setting(persons={"supplements": [{"where": {"literate": ["no"]}, "rate_of": "Children"}]}),
    ],
)
def test_selection_cannot_use_an_optional_attribute(old, edit):
    with pytest.raises(InputError, match="cannot depend on 'literate'"):
        edited(old, adding(LITERATE | {"optional": True}, "attribute"), edit)


def test_a_list_of_people_takes_new_attributes_at_a_later_stage_only():
    old = StudyFile.template("person-list")
    with pytest.raises(InputError, match="Record it at a later stage"):
        verdict(old, adding(LITERATE, "attribute"))
    later = LITERATE | {"stage": old.stages[1].name}
    assert not verdict(old, adding(later, "attribute")).refusals


@pytest.mark.parametrize("name", ["casper", "mail"])
def test_a_survey_of_households_takes_no_stage_of_persons(name):
    with pytest.raises(InputError, match="selects no persons"):
        verdict(StudyFile.template(name), adding(FOLLOW_UP | {"after": "screener"}, "stage"))


@pytest.mark.parametrize("name", sorted(set(template_names()) - {"casper", "mail"}))
def test_every_template_with_persons_takes_a_stage(name):
    found = verdict(StudyFile.template(name), adding(FOLLOW_UP | {"after": "screener"}, "stage"))
    assert (found.refusals, found.moves_weights) == ([], False)


def test_labels_are_shown_in_a_language_where_it_has_them(old):
    mexican = {"language": "es_MX", "attributes": {"sex": "Género"}}
    new = edited(old, adding(SPANISH, "translation"), adding(mexican, "translation"))
    assert StudyFile.parse(new.to_toml(), name="file").translations == new.translations
    paths = ("attributes", "sex"), ("choices", "sex", "male"), ("attributes", "age")
    assert [shown_labels(new, "en")[path] for path in paths] == ["Sex", "male", "Age"]
    assert [shown_labels(new, "es-mx")[path] for path in paths] == ["Género", "hombre", "Age"]


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"language": "Spanish"}, "not a language code"),
        ({"language": "ES"}, "language es is given twice"),
        ({"attributes": {"sexe": "Sexe"}}, "'attributes.sexe'.*attributes.sex"),
        ({"choices": {"age": {"7": "sept"}}}, "'choices.age.7'"),
        ({"dispositions": {"interview": {"vacant": "Vide"}}}, "'dispositions.interview.vacant'"),
        ({"stages": {"interview": " "}}, "cannot be blank"),
        ({"choices": {"sex": {"female": "Homme", "male": "homme"}}}, "all translated as"),
        ({"domains": {}}, "not a setting here"),
    ],
)
def test_a_faulty_translation_is_refused(old, given, why):
    with pytest.raises(InputError, match=why):
        edited(
            old, adding(SPANISH, "translation"), adding({"language": "fr"} | given, "translation")
        )


def test_a_whole_number_is_told_with_no_decimals(old):
    [change] = differences(
        {"segments": {"minimum_size": 50.0}}, {"segments": {"minimum_size": 12.0}}, old
    )
    assert change.outcome == "Segments › Smallest segment: 12"
    assert old.describe({"age": 12.0}) == "Age: 12"


def test_differences_use_labels_and_leave_users_own_words_alone():
    def version(oldest, cells, aapor, share):
        return {
            "domain": [{"name": "UNDER_5", "where": {"age": {"max": oldest}}}],
            "stage": [{"name": "x", "label": "Visit", "dispositions": [{"code": "a", **aapor}]}],
            "weighting": {"stage": [{"name": "interview", "step": [{"cells": cells}]}]},
            "psus": {"allocation": {"NORTH_A": share}},
        }

    old = version(4, ["sex"], {"label": "Away", "aapor": "R"}, 1)
    new = version(5, ["sex", "household_size"], {"label": "Away", "aapor": "NE"}, 2)

    assert [each.outcome for each in differences(old, new, design())] == [
        "Domain 'UNDER_5' › Who 'Age' › Highest value: 5",
        "Stage 'Visit' › Dispositions 'Away' › Counts as: Not eligible (NE)",
        "Weighting recipe › Stage 'Interview' › Step 1 › Cells are formed by: Sex, Household size",
        "PSUs › Allocation 'NORTH_A': 2",
    ]
