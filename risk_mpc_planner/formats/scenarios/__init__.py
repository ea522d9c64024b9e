"""Case files, which hold one problem, and scenario files, which hold a whole flight."""
