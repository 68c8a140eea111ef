"""Variance units, ids and values that do not give away where a respondent lives."""
