"""Which faults had to be reported, and which were.

A fault is *due* a report once the line has shown it for longer than its time limit. Time in
which the line was out does not count, and neither does what a train could explain. Each kind
of fault has a function that gives a `Finding`.
"""
