from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from surveyops.common.forms import Form
from surveyops.design import SCREENER
from surveyops.fieldwork.history_words import name_of
from surveyops.monitoring.forms import PlaceFilter
from surveyops.quality.case_work import CaseWork
from surveyops.quality.queue import STATES
from surveyops.roles.access import StudyRequest


class QueueFilter(PlaceFilter):
    show = forms.ChoiceField(label=_("Show"), choices=STATES.items(), required=False)
    interviewer = forms.CharField(label=_("Interviewer"), required=False)


class ChecksFilter(PlaceFilter):
    by = forms.ChoiceField(
        label=_("Compare"), choices=[("", _("Interviewers")), ("team", _("Teams"))], required=False
    )

    def __init__(self, request: StudyRequest, checks: dict[str, str]) -> None:
        super().__init__(request)
        choices = [("", _("All checks")), *checks.items()]
        self.fields["check"] = forms.ChoiceField(label=_("Table"), choices=choices, required=False)


class SeenForm(Form):
    seen = forms.CharField(widget=forms.HiddenInput, max_length=64)


class ApprovalForm(SeenForm):
    # The keys of the flags that the page showed, one on each line.
    flags = forms.CharField(widget=forms.HiddenInput, required=False)


class SendBackForm(SeenForm):
    part = forms.ChoiceField(label=_("What to send back"))
    note = forms.CharField(label=_("Note to the interviewer"), max_length=500)

    def __init__(self, data: Any, *, work: CaseWork, **options: Any) -> None:
        super().__init__(data, **options)
        screened = work.dwelling and work.dwelling.disposition
        self.parts = [(SCREENER, work.subject.study.design.screener.label)] if screened else []
        self.parts += [
            (str(each.pk), f"{each.questionnaire.title}: {each.subject}")
            for each in work.interviews()
        ]
        self.fields["part"].choices = self.parts  # type: ignore[attr-defined]


class OrderForm(Form):
    reason = forms.CharField(label=_("What to check"), max_length=500, required=False)


class VoidForm(SeenForm):
    subject = forms.ChoiceField(label=_("What was made up"), widget=forms.RadioSelect)
    reason = forms.CharField(label=_("How you know"), max_length=500)

    def __init__(self, data: Any, *, work: CaseWork, **options: Any) -> None:
        super().__init__(data, **options)
        self.subjects = {work.subject.code: work.subject}
        choices = [(work.subject.code, str(_("All the work on this case")))]
        worked = work.persons().filter(deselected_by=None).exclude(outcomes=None, interviews=None)
        for person in worked.select_related("member") if work.dwelling else ():
            self.subjects[person.code] = person
            label = _("Only the work with %(person)s, by %(names)s")
            facts = {"person": name_of(person), "names": ", ".join(CaseWork(person).workers())}
            choices.append((person.code, label % facts))
        self.fields["subject"].choices = choices  # type: ignore[attr-defined]
