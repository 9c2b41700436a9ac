"""Robots given as a Denavit-Hartenberg table in YAML.

Start with `reader`, which turns a `document` into a `table` of `expressions`. `builder` makes a
model of that, and `rewriting` edits the text of a file.
"""
