"""What RViz needs beside markers: its `config`, and `smooth_shapes` as mesh files."""
