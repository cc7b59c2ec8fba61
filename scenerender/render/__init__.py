"""From a Frame to pixels and buffers: the renderer interface, and its implementations."""
