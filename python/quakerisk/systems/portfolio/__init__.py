"""Insured portfolios."""
