"""Whether trains can all get out of each other's way.

Time plays no part here. Each train stands at a halt: the signal up to which it has authority.
A hop takes one train to its next halt while the others stand, which is how trains can always be
worked. A lineup is safe if some order of hops lets every train finish.

`courses` turns journeys into halts, and `search` looks for such an order.
"""
