from tests.languages import own_file, pseudo_language

__all__ = ["own_file", "pseudo_language"]
