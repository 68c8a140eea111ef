"""The demo's questionnaire, and invented answers to it."""

import io
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

import xlsxwriter

from sampling.randomness import Stream
from surveyops.design import Values
from xforms.schema import CASE_QUESTION, Schema

STAGE, ADULT, USUAL_AGE = "interview", 18, 45
FORM_ID, FILE_NAME = "wellbeing", "synthetic-wellbeing.xlsx"
OF_AGE = f"${{case_age}} >= {ADULT}"
# No translator has checked the Spanish.
LANGUAGES = ("English (en)", "Español, model-made (es)")
LABELS = [f"label::{each}" for each in LANGUAGES]
SETTINGS = [
    ("form_id", "form_title", "default_language"),
    (FORM_ID, "Health and care (synthetic)", LANGUAGES[0]),
]
SURVEY = [
    ("type", "name", *LABELS, "required", "relevant", "constraint"),
    ("select_one health", "health", "How is your health in general?",
     "¿Cómo es su salud en general?", "yes"),
    ("select_one yes_no", "insured", "Do you have health insurance?",
     "¿Tiene seguro médico?", "yes"),
    ("select_one yes_no", "smokes", "Do you smoke?", "¿Fuma usted?",
     "", OF_AGE),
    ("select_one yes_no", "had_care", "Did you get medical care in the last month?",
     "¿Recibió atención médica en el último mes?", "yes"),
    ("begin_repeat", "visit", "Visit for care", "Consulta", "", "${had_care} = 'yes'"),
    ("select_one place", "place", "Where did you go?", "¿Adónde fue?", "yes"),
    ("integer", "wait", "How many minutes did you wait?", "¿Cuántos minutos esperó?",
     "", "", ". >= 0 and . <= 1440"),
    ("end_repeat",),
    ("select_multiple barrier", "barriers", "What makes it hard to get care?",
     "¿Qué le dificulta recibir atención?",
     "", "", "not(selected(., 'none') and count-selected(.) > 1)"),
    ("text", "remarks", "Is there anything to add?", "¿Desea añadir algo?"),
]  # fmt: skip
CHOICES = [
    ("list_name", "name", *LABELS),
    ("yes_no", "yes", "Yes", "Sí"),
    ("yes_no", "no", "No", "No"),
    ("health", "good", "Good", "Buena"),
    ("health", "fair", "Fair", "Regular"),
    ("health", "poor", "Poor", "Mala"),
    ("place", "clinic", "Clinic", "Centro de salud"),
    ("place", "hospital", "Hospital", "Hospital"),
    ("place", "pharmacy", "Pharmacy", "Farmacia"),
    ("barrier", "cost", "The cost", "El costo"),
    ("barrier", "distance", "The distance", "La distancia"),
    ("barrier", "hours", "The opening hours", "El horario"),
    ("barrier", "none", "Nothing", "Nada"),
]


def xlsform(*, knows_age: bool = True) -> bytes:
    sheets: dict[str, Sequence[Sequence[str]]] = {
        "survey": [[x if knows_age or x != OF_AGE else "" for x in row] for row in SURVEY],
        "choices": CHOICES,
        "settings": SETTINGS,
    }
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def invented_answers(schema: Schema, code: str, known: Values, *, seed: int) -> str:
    """Health worsens with age, and cost troubles those with no insurance."""
    chance, age = Stream(seed, "answers", code).uniform, int(known.get("age", USUAL_AGE))
    frail = chance() * 0.7 + age / 200
    said: dict[str, object] = {CASE_QUESTION: code}
    if "case_age" in schema.by_path:
        said["case_age"] = age
    said |= {"health": "poor" if frail > 0.85 else "fair" if frail > 0.6 else "good"}
    if (insured := known.get("insured")) not in ("yes", "no"):
        insured = "yes" if chance() < 0.8 else "no"
    said |= {"insured": insured}
    if age >= ADULT:
        said["smokes"] = "" if chance() < 0.04 else "yes" if chance() < 0.2 else "no"
    visits = int(frail * chance() * 4)
    root = Element(schema.root, id=schema.id, version=schema.version)
    _add(root, said | {"had_care": "yes" if visits else "no"})
    for _visit in range(visits):
        place = ("clinic", "clinic", "pharmacy", "hospital")[int(chance() * 4)]
        _add(SubElement(root, "visit"), {"place": place, "wait": 5 * int(chance() ** 2 * 24)})
    shares = {"cost": 0.1 if insured == "yes" else 0.6, "distance": 0.2, "hours": 0.15}
    barriers = [name for name, share in shares.items() if chance() < share]
    _add(root, {"barriers": " ".join(barriers) or "none", "remarks": ""})
    return tostring(root, encoding="unicode")


def _add(parent: Element, answers: Mapping[str, object]) -> None:
    for name, value in answers.items():
        SubElement(parent, name).text = str(value)
