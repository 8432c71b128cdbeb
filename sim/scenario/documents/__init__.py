"""YAML and JSON files: read safely, checked against a model, with the line of each error."""

from sim.scenario.documents.document import Document, Key, dotted, value_at
from sim.scenario.documents.reading import load_document, parse_value, spell_value
from sim.scenario.documents.validation import models_in, suggestion, validate

__all__ = [
    "Document",
    "Key",
    "dotted",
    "load_document",
    "models_in",
    "parse_value",
    "spell_value",
    "suggestion",
    "validate",
    "value_at",
]
