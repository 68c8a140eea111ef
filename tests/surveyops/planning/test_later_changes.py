"""What a change of design reaches, once something has been drawn or uploaded."""

from datetime import date

from surveyops.fieldwork.worklist import location_summaries
from surveyops.fieldwork.yields import domain_yields
from surveyops.registers.services.addresses import draw_super_sample, field_year
from surveyops.registers.services.waves import draw_wave
from surveyops.selection import services as selection
from surveyops.selection.draws import void_draw
from tests import registers
from tests.designer import Designer, words


def reach(designer):
    return vars(designer.open("change_rates").context["reach"])


def test_new_rates_reach_the_waves_not_yet_drawn(db, client):
    team = registers.ListTeam("person-list", waves=3)
    team.load("people", registers.people())
    first = draw_wave(**team.acting, wave=1, reference_date=date(2020, 1, 1), takes={})
    designer = Designer(team, client)
    assert reach(designer) == {"reached": ["wave 2", "wave 3"], "fixed": ["W1"]}
    void_draw(actor=team.administrator, draw=first, reason="A trial")
    assert reach(designer) == {"reached": ["W1", "wave 2", "wave 3"], "fixed": []}


def test_new_rates_reach_the_years_not_yet_fielded(db, client):
    team = registers.ListTeam("address-list", rule=[registers.BOXES], rate=0.025, cluster_size=4)
    team.load("addresses", registers.addresses())
    draw_super_sample(**team.acting)
    field_year(**team.acting, year=1)
    designer = Designer(team, client)
    assert reach(designer) == {"reached": ["year 2"], "fixed": ["Y1L01", "Y1L02"]}
    assert "count only against each other" in words(designer.open("change_rates"))


def test_a_drawn_location_keeps_its_targets_and_the_field_sees_its_own(team, client):
    """The domains' targets start at 10, 11 and 8."""
    actor, designer = team.administrator, Designer(team, client)
    team.draw_psus()
    first, second, *_ = team.study.locations.all()
    selection.set_target(actor=actor, location=second, target=58, version=1)
    draws = [selection.draw_segments(actor=actor, location=each) for each in (first, second)]
    for target in (20, 30):
        designer.save(["change_rates"], {"Target: Children": target, "reason": "More children"})

    def targets():
        team.study.refresh_from_db()
        return [each.target for each in location_summaries(actor, team.study)]

    assert targets() == [29, 58, 49, 49]
    second = team.study.locations.get(pk=second.pk)
    assert [each.target for each in domain_yields(second)] == [20, 22, 16]
    void_draw(actor=actor, draw=draws[0], reason="A trial")
    assert targets() == [49, 58, 49, 49]
