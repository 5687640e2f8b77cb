"""Before the stages: a first model, and its working size, from frames that may hold anything."""
