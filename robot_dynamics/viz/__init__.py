"""Plots and views of a robot."""
