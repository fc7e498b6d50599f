"""The lessons' diagrams: a module for each lesson, and in it a function for each diagram.

They are not part of the public API. But students keep copies of the lessons, so a function that a
released lesson calls keeps its name.
"""
