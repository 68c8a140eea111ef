"""Paging and filtering."""

from typing import Any

from django.db.models import QuerySet
from django_filters import BooleanFilter
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.exceptions import ValidationError
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request

from tabular.errors import suggest


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


class Filters(DjangoFilterBackend):  # type: ignore[misc]
    """Refuses a misspelt filter or truth value, which would otherwise return every row."""

    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> Any:
        filterset = self.get_filterset_class(view, queryset)
        known = ["page", "page_size", *(filterset.base_filters if filterset else ())]
        if unknown := [name for name in request.query_params if name not in known]:
            raise ValidationError(
                {name: f"There is no such filter. {suggest(name, known)}" for name in unknown}
            )
        for name, text in request.query_params.items():
            is_boolean = filterset and isinstance(filterset.base_filters.get(name), BooleanFilter)
            if is_boolean and str(text).lower() not in ("", "true", "false", "1", "0"):
                raise ValidationError({name: "Give true or false."})
        return super().filter_queryset(request, queryset, view)
