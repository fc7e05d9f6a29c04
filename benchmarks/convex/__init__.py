"""Convex problems with known answers, run without a budget: is the answer right, and is the verdict?"""
