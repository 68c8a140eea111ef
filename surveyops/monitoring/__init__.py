"""Outcome rates, progress and checks on interviewers. It writes nothing."""
