"""What all readers share: `reading` text, the `input_limits`, and the `bundled` robots' files.

`kinds` says what a file is that turns out to be no robot.
"""
