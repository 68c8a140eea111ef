"""Digits and months as other languages write them."""

import re
import unicodedata

# Text that runs from right to left comes with these, unseen.
DIRECTION_MARKS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
# Spanish, French, Portuguese, and Arabic as in Egypt, the Levant and the Maghreb.
MONTH_NAMES = {
    "january": "enero|ene|janvier|janv|janeiro|يناير|كانون الثاني|جانفي",
    "february": "febrero|février|fevrier|févr|fevr|fév|fev|fevereiro|فبراير|شباط|فيفري",
    "march": "marzo|mars|março|marco|مارس|آذار|اذار",
    "april": "abril|abr|avril|avr|أبريل|إبريل|ابريل|نيسان|أفريل",
    "may": "mayo|mai|maio|مايو|أيار|ايار|ماي",
    "june": "junio|juin|junho|يونيو|يونيه|حزيران|جوان",
    "july": "julio|juillet|juil|julho|يوليو|يوليه|يوليوز|تموز|جويلية",
    "august": "agosto|ago|août|aout|أغسطس|اغسطس|آب|أوت|غشت",
    "september": "septiembre|setiembre|septembre|setembro|set|سبتمبر|أيلول|ايلول|شتنبر",
    "october": "octubre|octobre|outubro|out|أكتوبر|اكتوبر|تشرين الأول|تشرين الاول",
    "november": "noviembre|novembre|novembro|نوفمبر|تشرين الثاني|نونبر",
    "december": "diciembre|dic|décembre|decembre|déc|dezembro|dez|ديسمبر|كانون الأول|دجنبر",
}
IN_ENGLISH = {name: month for month, names in MONTH_NAMES.items() for name in names.split("|")}
MONTH = re.compile(rf"(?:(?:er|o|º)? (?:de )?)?\b({'|'.join(IN_ENGLISH)})\b(?:\.? del?\b)?")


def plain_digits(text: str) -> str:
    """Any script's digits as 0 to 9, and the Arabic separators as a point and a space."""
    if text.isascii():
        return text
    text = re.sub(r"\d", lambda each: str(unicodedata.decimal(each[0])), text)
    text = DIRECTION_MARKS.sub("", text)
    # The Arabic mark is never one of thousands. With a fourth decimal, nor is the point.
    text = re.sub("(?<=\u066b[0-9]{3})(?![0-9])", "0", text)
    return text.translate({0x66B: ".", 0x66C: " ", 0x66A: "%"})


def english_month(text: str) -> str:
    """In lower case. "3 de marzo de 2024" becomes "3 march 2024"."""
    return MONTH.sub(lambda each: f" {IN_ENGLISH[each[1]]}", text).strip()
