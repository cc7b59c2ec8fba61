"""What can be judged only of a whole scene: its parts and includes, its size, and values that conflict."""
