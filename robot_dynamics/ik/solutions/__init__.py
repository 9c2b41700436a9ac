"""What is done with solutions, whichever solver found them.

Start with `grading`. `self_motion` handles continuous families of solutions, and `whole_turns`
joints that can turn more than once.
"""
