"""From arrays, a `csv_file` or a `bag` to smooth motion, a block at a time.

Start with `recording`. `stretches` mends the stamps, and `filters` differentiates.
"""
