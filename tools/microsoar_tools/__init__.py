"""The host side of microsoar: simulator, evaluation, logs, reports and installation."""
