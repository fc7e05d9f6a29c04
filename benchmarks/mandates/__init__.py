"""Spaces that mix every rule: is each point feasible, each refusal right, and the best point found?"""
