from surveyops.log.actions import Action
from surveyops.studies.models import Study


def changed_kind(study: Study) -> bool:
    """Whether the signed log says that it began as real and it is now synthetic, or the reverse.

    Nothing in the product does that, but an edited database or backup could.
    """
    began = study.log.filter(action=Action.CREATE_STUDY).values_list("after", flat=True).first()
    return bool((began or {}).get("synthetic", study.synthetic) != study.synthetic)
