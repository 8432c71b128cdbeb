"""The model as its documents describe it, written the slow and obvious way.

It shares no code with the simulator, and takes its routes from NetworkX. It needs a map without
loops, parallel roads or equally long routes.
"""
