"""Robots given as a Denavit-Hartenberg table in YAML."""
