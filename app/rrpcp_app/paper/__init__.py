"""The paper's experiment: its signal model, the methods it compares, and the report.

Nothing here is in the live path. Only `figures` needs matplotlib.
"""
