"""What all layers share. It imports none of them.

`arrays` defines `Trains`, the packed form in which spikes reach the kernels. `resources` finds the
cores and the memory that the process may use, and holds the memory guard. `messages` gives
warnings at the user's own line. `typing` names what the public functions accept.
"""
