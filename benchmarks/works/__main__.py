"""Calls one function with Django set up, and prints what it returns as a last line of JSON."""

import importlib
import json
import sys

import django

module, function, *arguments = sys.argv[1:]
django.setup()
returned = getattr(importlib.import_module(module), function)(*map(json.loads, arguments))
sys.stdout.write(f"\n{json.dumps(returned)}\n")
