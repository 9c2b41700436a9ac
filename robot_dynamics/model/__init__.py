"""The immutable robot model, and its readers and writer.

Start with `model`, which is made of `parts` and seen by the algorithms as `bodies`. `loading`
leads from a file, through `dh` or `urdf`, to a finished model, and `saving` back to the file.
A pickled robot names the classes of `model`, `parts`, `visuals`, `bodies`, `dh.table` and
`dh.expressions`, so those stay where they are; `stored` brings such a robot up to date.
"""
