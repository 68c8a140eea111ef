"""The pages under a study's Selection tab."""
