"""Estimators for endogenous labor, endogenous firm characteristics and nonseparable technology.

They share a step 2 that recovers output by integrating the revenue function of step 1.
"""
