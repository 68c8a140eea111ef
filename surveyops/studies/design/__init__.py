"""A study's design: its own attributes, domains, stages and sampling plan."""

from surveyops.studies.design.attributes import Attribute, Values
from surveyops.studies.design.stages import SCREENER, Disposition, Stage
from surveyops.studies.design.whole import Design

__all__ = ["SCREENER", "Attribute", "Design", "Disposition", "Stage", "Values"]
