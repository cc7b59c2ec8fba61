"""What moves with time: the node tree, its animators, keys, skins and morph targets."""
