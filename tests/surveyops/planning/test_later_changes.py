"""What a change of design reaches, once something has been drawn or uploaded."""

from datetime import date

from surveyops.registers.services.addresses import draw_super_sample, field_year
from surveyops.registers.services.waves import draw_wave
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
