"""What all readers share: `reading` text, the `input_limits`, and the `bundled` robots' files."""
