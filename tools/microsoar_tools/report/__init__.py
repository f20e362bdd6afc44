"""Self-contained HTML reports.

`page` is the shell for any report; `flight.render(record)` makes the one for a flight.
"""
