"""Equations as a textbook prints them.

Start with `report`. `forms` chooses what to print, and `notation` how.
"""
