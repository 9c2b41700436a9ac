"""Robots given as URDF or xacro.

Start with `reader`, which takes the `markup` through a `cleanup` and then through urdf_parser_py.
`writer` goes the other way, `rewriting` edits the text of a file, and `description` chooses
what to publish. `packages` resolves `package://` and `$(find ...)`.
"""
