"""The browser view, on viser: a `server`, the 3D `scene`, and a `panel` with `charts`."""
