"""Shapes, scenes, and the geometry that tells whether they touch.

`shapes` and `scene` are what users describe, and `scene_files` reads. `meshes` turns triangles and
points into trees of convex hulls. `arm` lays a robot's shapes out for `queries`, which has the
algorithms, `world` sets the arm in a scene, and `atlas` charts where its close links are apart.
`planning.CollisionChecker` is the way in.
"""
