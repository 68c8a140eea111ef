from datetime import timedelta, timezone

import pytest
from django.core.exceptions import ObjectDoesNotExist
from django.db import IntegrityError, transaction
from django.db.transaction import TransactionManagementError

from surveyops.accounts.models import User
from surveyops.common.prepared import Prepared
from surveyops.common.services.one_row import insert_row, update_row
from surveyops.studies.models import Study
from tests.studies import make_user


def test_the_sql_is_built_once_for_a_shape_and_every_answer_is_fresh(db):
    built = []

    @Prepared
    def named(name, *, active):
        built.append(active)
        return User.objects.filter(username=name, is_active=active)

    first, second = make_user("first"), make_user("o'second %s")
    assert named("first", active=True) == [first]
    assert named("o'second %s", active=True) == [second]
    User.objects.filter(pk=first.pk).update(is_active=False)
    assert named.first("first", active=True) is None
    assert named("first", active=False) == [first]
    assert built == [True, False]


def test_a_record_and_a_time_in_any_zone_are_values(db):
    joined = Prepared(lambda user, at: User.objects.filter(pk=user, date_joined__gte=at))
    user = make_user("first")
    elsewhere = user.date_joined.astimezone(timezone(timedelta(hours=9)))
    assert joined.first(user, elsewhere).date_joined == user.date_joined
    assert joined(user, elsewhere + timedelta(microseconds=1)) == []
    with pytest.raises(TypeError, match="takes no None"):
        joined(User(), elsewhere)


def test_what_is_read_while_it_is_built_is_refused(db):
    stale = Prepared(lambda: User.objects.filter(pk=User.objects.count()))
    with pytest.raises(RuntimeError, match="never be read again"):
        stale()


def test_a_lock_needs_a_transaction(db):
    locked = Prepared(User.objects.select_for_update)
    assert locked() == list(User.objects.all())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(transaction.get_connection(), "in_atomic_block", False)
        with pytest.raises(TransactionManagementError):
            locked()


def test_one_row_is_saved_as_django_would(db):
    insert_row(study := Study(code="one", name="One", seed="1"))
    study.name, study.seed = "Changed", "2"
    update_row(study, "name")
    saved = Study.objects.get(code="one")
    assert (saved.pk, saved.created_at) == (study.pk, study.created_at)
    assert (saved.name, saved.seed, saved.version) == ("Changed", "1", 1)
    with pytest.raises(IntegrityError), transaction.atomic():
        insert_row(Study(code="one"))
    with pytest.raises(ObjectDoesNotExist):
        update_row(Study(pk=study.pk + 9), "name")


def test_a_statement_runs_again_after_it_failed_and_on_a_new_connection(transactional_db):
    insert_row(Study(code="one"))
    with pytest.raises(IntegrityError):
        insert_row(Study(code="one"))
    insert_row(Study(code="two"))
    transaction.get_connection().close()
    insert_row(Study(code="three"))
    assert set(Study.objects.values_list("code", flat=True)) == {"one", "two", "three"}
