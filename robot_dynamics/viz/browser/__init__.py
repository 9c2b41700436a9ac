"""The browser view, on viser.

A `server` for the allowed `origins`, the 3D `scene` with its `meshes`, and a `panel` with `charts`.
"""
