"""Pages for supervisors and interviewers."""
