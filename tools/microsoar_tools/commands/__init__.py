"""One module for each sub-command; its `command` function is found by `cli`."""
