"""The video engine: the pursuit, with the steps that real footage needs around it."""
