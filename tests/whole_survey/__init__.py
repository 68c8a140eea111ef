"""The steps of tests/browser/test_whole_survey.py, one to a module."""
