"""One module a step. Each has `show(desk)`."""
