"""Where to go: the paper's Algorithm 1, guidance along the path, detours and global planners."""
