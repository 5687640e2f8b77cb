"""Scoring masks against labelled footage, by the rules of CDnet."""
