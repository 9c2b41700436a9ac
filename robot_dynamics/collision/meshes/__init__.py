"""From a mesh file or a cloud to a tree of convex hulls.

`files` and `collada` read triangles. `surface` finds which of them enclose a solid, `tree` nests
them with the help of `hulls`, `balls` finds room within, and `geometry` puts it all together.
"""
